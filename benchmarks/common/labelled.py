"""The labels of LUDB and PTB-XL, and which records are held out, for fitting and for scoring."""

import ast
import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from instruments.core import Beats

# The usual test half of MIT-BIH.
DS2 = (
    *(100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210),
    *(212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234),
)
LUDB_FS = 500
LUDB_COLUMNS = {
    "p": ("p_on_s", "p_s", "p_off_s"),
    "N": ("qrs_on_s", "r_s", "qrs_off_s"),
    "t": ("t_on_s", "t_s", "t_off_s"),
}
FITTING_FOLDS = range(1, 7)
# The PTB-XL statements that make a record positive for each finding.
PTBXL_LABELS = {
    "old_inferior_mi": {"IMI", "ILMI", "IPMI", "IPLMI"},
    "old_septal_mi": {"ASMI"},
    "old_lateral_mi": {"LMI", "ALMI", "ILMI", "IPLMI"},
    "lvh": {"LVH"},
    "prolonged_pr": {"1AVB", "LPR"},
    "st_elevation": {"STE_", "ANEUR"},
    "t_inversion": {"INVT", "ISC_", "ISCAL", "ISCAN", "ISCAS", "ISCIL", "ISCIN", "ISCLA"},
    "hidden_p": {"AFIB", "AFLT"},
    "atrial_fibrillation": {"AFIB"},
}


def ludb_records(data: Path) -> list[Path]:
    return sorted((data / "ludb").glob("*.hea"), key=lambda path: int(path.stem))


def ludb_held_out(path: Path) -> bool:
    """Every third record is kept out of the fit."""
    return int(path.stem) % 3 == 0


def ludb_waves(path: Path, lead: str) -> dict[str, np.ndarray]:
    """The times of all the landmarks that the cardiologists marked in one lead, by column name."""
    marks = wfdb.rdann(str(path.with_suffix("")), lead.lower())
    symbols, times_s = ["", *marks.symbol, ""], np.pad(marks.sample / LUDB_FS, 1)
    found: dict[str, list[float]] = {name: [] for names in LUDB_COLUMNS.values() for name in names}
    for at, symbol in enumerate(symbols):
        if symbol in LUDB_COLUMNS:
            for name, offset, wanted in zip(
                LUDB_COLUMNS[symbol], (-1, 0, 1), ("(", symbol, ")"), strict=True
            ):
                found[name].append(times_s[at + offset] if symbols[at + offset] == wanted else np.nan)
    return {name: np.array(times) for name, times in found.items()}


def ludb_beats(path: Path, lead: str) -> Beats:
    """The same, one row a beat: a P wave goes with the next QRS complex, and a T wave with the last."""
    waves = ludb_waves(path, lead)
    r_s = waves["r_s"]
    columns = {name: waves[name] for name in LUDB_COLUMNS["N"]}
    for symbol, offset in (("p", 0), ("t", -1)):
        rows = r_s.searchsorted(waves[LUDB_COLUMNS[symbol][1]]) + offset
        inside = (rows >= 0) & (rows < len(r_s))
        for name in LUDB_COLUMNS[symbol]:
            columns[name] = np.full(len(r_s), np.nan)
            columns[name][rows[inside]] = waves[name][inside]
    return Beats.at(r_s, 10.0, **columns)


class Case(NamedTuple):
    """A PTB-XL record. `codes` has its statements of likelihood 50 or more, or not stated."""

    path: Path
    fold: int
    codes: frozenset[str]
    doubtful: frozenset[str]
    axis: str


def ptbxl_cases(data: Path, folder: str = "ptbxl") -> list[Case]:
    cases = []
    for table in sorted((data / folder).glob("labels*.csv")):
        with table.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                likelihoods = ast.literal_eval(row["scp_codes"])
                codes = frozenset(code for code, value in likelihoods.items() if value >= 50 or value == 0)
                path, doubtful = table.with_name(f"{row['record']}.hea"), frozenset(likelihoods) - codes
                cases.append(Case(path, int(row["strat_fold"]), codes, doubtful, row.get("heart_axis", "")))
    return cases


def conduction_cases(data: Path, held_out: bool) -> list[Case]:
    """Both folders at 100 Hz, each record once. PTB-XL keeps all records of a patient in one fold."""
    cases = {case.path.stem: case for folder in ("ptbxl", "ptbxl-more") for case in ptbxl_cases(data, folder)}
    return [
        case
        for name, case in cases.items()
        if name.endswith("_lr") and (case.fold in FITTING_FOLDS) != held_out
    ]
