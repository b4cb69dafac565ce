"""Downloads the recordings of records.toml from PhysioNet: `python -m benchmarks.data.download [SET...]`.

A set gets its folder only when it is whole. Run it again to go on after a break.
"""

from __future__ import annotations

import argparse
import csv
import sys
import tomllib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.data.folder import VARIABLE, data_folder
from daq.files.physionet import base_url, download_file
from instruments.core import EcgLabError
from instruments.core.atomic import replacing
from instruments.leads import STANDARD_LEADS

RECORDS = Path(__file__).with_name("records.toml")
CONNECTIONS = 4
PTBXL_COLUMNS = ("scp_codes", "heart_axis", "infarction_stadium1", "age", "sex", "strat_fold")


class Source(NamedTuple):
    project: str
    endings: tuple[str, ...] = ("hea", "dat", "atr")
    # From our name of a record to its path in the project.
    path: Callable[[str], str] = str


def _ptbxl_path(record: str) -> str:
    return f"records{100 if record.endswith('_lr') else 500}/{record[:2]}000/{record}"


def _ecgid_path(record: str) -> str:
    person, number = record.removeprefix("p").split("_")
    return f"Person_{person}/rec_{number}"


CINC = Source("challenge-2017/1.0.0", ("hea", "mat"), lambda record: f"training/{record[:3]}/{record}")
PTBXL = Source("ptb-xl/1.0.3", ("hea", "dat"), _ptbxl_path)
SOURCES = {
    **{name: Source(f"{name}/1.0.0") for name in ("mitdb", "nstdb", "svdb", "vfdb", "cudb")},
    "afdb": Source("afdb/1.0.0", ("hea", "atr", "qrs")),
    "ludb": Source("ludb/1.0.1", ("hea", "dat", *map(str.lower, STANDARD_LEADS)), "data/{}".format),
    "ecgid": Source("ecgiddb/1.0.0", ("hea", "dat"), _ecgid_path),
    "cinc2017": CINC,
    "cinc2017-normal": CINC,
    "ptbxl": PTBXL,
    "ptbxl-more": PTBXL,
}


def download_set(name: str, records: Sequence[str], data: Path) -> None:
    source, folder = SOURCES[name], data / f"{name}.part"
    folder.mkdir(parents=True, exist_ok=True)

    def fetch(remote: str, local: str) -> Path:
        if not (target := folder / local).exists():
            with replacing(target) as draft:
                download_file(f"{base_url()}/{source.project}/{remote}", draft)
                if target.suffix == ".hea":  # it names its record and its signal file
                    draft.write_bytes(
                        draft.read_bytes().replace(Path(remote).stem.encode(), target.stem.encode())
                    )
        return target

    files = [(f"{source.path(it)}.{ending}", f"{it}.{ending}") for it in records for ending in source.endings]
    pool = ThreadPoolExecutor(CONNECTIONS)
    try:
        list(pool.map(fetch, *zip(*files, strict=True)))
    finally:
        pool.shutdown(cancel_futures=True)
    if source is PTBXL:
        by_record = _ptbxl_labels(fetch("ptbxl_database.csv", "database.csv"))
        _write_labels(folder, PTBXL_COLUMNS, records, by_record)
    elif name == "cinc2017":
        lines = fetch("REFERENCE-v3.csv", "reference.csv").read_text(encoding="utf-8").splitlines()
        _write_labels(folder, ["label"], records, {Path(it).name: rest for it, *rest in csv.reader(lines)})
    folder.rename(data / name)


def _ptbxl_labels(database: Path) -> dict[str, list[str]]:
    with database.open(encoding="utf-8", newline="") as file:
        return {
            Path(row[rate]).name: [row[column] for column in PTBXL_COLUMNS]
            for row in csv.DictReader(file)
            for rate in ("filename_lr", "filename_hr")
        }


def _write_labels(
    folder: Path, columns: Sequence[str], records: Sequence[str], labels: dict[str, list[str]]
) -> None:
    if missing := [record for record in records if record not in labels]:
        raise EcgLabError(f"PhysioNet's table has no labels for {missing[0]}. Take it out of {RECORDS.name}.")
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["record", *columns], *([record, *labels[record]] for record in records)])


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", metavar="SET", nargs="*", help=f"default: all of {', '.join(SOURCES)}")
    parser.add_argument("--to", type=Path, default=data_folder(), help=f"default: {VARIABLE}, else data")
    parser.add_argument("--records", type=Path, default=RECORDS, help="another list of records")
    args = parser.parse_args(argv)
    listed = tomllib.loads(args.records.read_text(encoding="utf-8"))
    if unknown := [name for name in args.sets if name not in listed]:
        parser.error(f"there is no set '{unknown[0]}'. Choose from: {', '.join(listed)}")
    try:
        for name in args.sets or listed:
            if not (args.to / name).is_dir():
                print(f"{name}: {len(listed[name].split())} records", flush=True)
                download_set(name, listed[name].split(), args.to)
    except (EcgLabError, OSError) as error:
        print(f"{error}\nWhat has come is kept. Run this again to go on.", file=sys.stderr)
        return 1
    print(f"The recordings are in {args.to}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
