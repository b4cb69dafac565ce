"""Printing figures as Markdown tables, a row at a time, since some take minutes."""

from instruments.matching import Counts


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: object) -> None:
    print(f"| {' | '.join('' if cell is None else str(cell) for cell in cells)} |", flush=True)


def se_and_ppv(counts: Counts, decimals: int) -> str:
    shares = (counts.se_percent, counts.ppv_percent)
    return " / ".join("-" if share is None else f"{share:.{decimals}f}" for share in shares)
