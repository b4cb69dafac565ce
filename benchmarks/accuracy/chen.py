"""The `platform` bench beside Chen et al. (2016): So-Chan on MIT-BIH, and the paper's Table 2."""

import sys
from pathlib import Path

import ecglab
from benchmarks.common.tables import heading, row, se_and_ppv
from ecglab.scoring import Score, pooled, score
from instruments.matching import Counts

EXCERPT_S = 300
TABLE_2 = {
    "100": Counts(tp=4, fn=0, fp=0),
    "103": Counts(tp=0, fn=0, fp=0),
    "105": Counts(tp=12, fn=0, fp=13),
    "114": Counts(tp=13, fn=0, fp=16),
    "209": Counts(tp=10, fn=1, fp=7),
    "210": Counts(tp=21, fn=11, fp=37),
}


def scored(path: Path, bench: ecglab.Bench, end_s: float | None = None) -> Score:
    recording = ecglab.open_recording(path, channel=0)
    return score(ecglab.analyze(recording, bench=bench, end_s=end_s), recording)


def cells(counts: Counts) -> tuple[str, str]:
    return f"{counts.tp} / {counts.fn} / {counts.fp}", se_and_ppv(counts, 1)


def main(data: Path) -> None:
    guarded = ecglab.load_bench("platform")
    published = guarded.set("qrs", as_published=True).set("rhythm", as_published=True)
    heading("platform, 48 records", "Se %", "+P %", "Errors %", "V Se / +P", "S Se / +P")
    for name, bench in (("guarded", guarded), ("as published", published)):
        total = pooled(scored(path, bench) for path in sorted((data / "mitdb").glob("*.hea")))
        qrs, classes = total["qrs"], [se_and_ppv(total[kind], 1) for kind in "vs"]
        figures = [f"{share:.2f}" for share in (qrs.se_percent, qrs.ppv_percent, qrs.errors_percent)]
        row(name, *figures, *classes)

    heading("Record", "Found / missed / false", "Se / +P", "Paper: found / missed / false", "Paper: Se / +P")
    ours = {name: scored(data / "mitdb" / name, guarded, EXCERPT_S)["ectopic"] for name in TABLE_2}
    for name, counts in ours.items():
        row(name, *cells(counts), *cells(TABLE_2[name]))
    row("pooled", *cells(sum(ours.values(), Counts())), *cells(sum(TABLE_2.values(), Counts())))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
