"""Every table of docs/accuracy.md: `python -m benchmarks.accuracy DATA_FOLDER`."""

import sys
from pathlib import Path

from benchmarks.accuracy import beats, chen, classic, course_rhythms, healthy, peers, rhythm, waves

if __name__ == "__main__":
    for part in (healthy, peers, chen, classic, beats, rhythm, course_rhythms, waves):
        print(f"\n## {part.__doc__}\n", flush=True)
        part.main(Path(sys.argv[1]))
