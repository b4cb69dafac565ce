"""Writes vi-reference.md and api.md from the code's own declarations: `python -m docs.make_reference`."""

from itertools import groupby
from pathlib import Path

import ecglab
from instruments.core import VI
from instruments.core.registry import catalog, discover

PAGE, API_PAGE = Path(__file__).with_name("vi-reference.md"), Path(__file__).with_name("api.md")


def api_reference() -> str:
    """MkDocs puts each docstring in the place of its line."""
    lines = [
        "# Python reference",
        "",
        "Import all of these from `ecglab`. See also [the examples](scripting.md#python).",
    ]
    for heading, are_classes in (("Functions", False), ("Classes", True)):
        lines += ["", f"## {heading}"]
        for name in ecglab.__all__:
            if name[0].isupper() == are_classes:
                home = "instruments.core.wires" if name == "Samples" else getattr(ecglab, name).__module__
                lines += ["", f"::: {home}.{name}"]
    return "\n".join(lines) + "\n"


def reference() -> str:
    discover("daq.outputs")
    shipped = [vi for vi in catalog().values() if vi.__module__.startswith(("instruments.", "daq."))]
    shipped.sort(key=lambda vi: (vi.category, vi.id))
    categories = {name: list(vis) for name, vis in groupby(shipped, key=lambda vi: vi.category)}
    lines = ["# VI reference", "", "Made from the declarations by `python -m docs.make_reference`.", ""]
    lines += ["| Category | VIs |", "|---|---|"]
    for name, vis in categories.items():
        lines.append(f"| {name} | {', '.join(f'[{vi.id}](#{vi.id})' for vi in vis)} |")
    for name, vis in categories.items():
        lines += ["", f"## {name}", *(line for vi in vis for line in _section(vi))]
    return "\n".join(lines) + "\n"


def _section(vi: type[VI]) -> list[str]:
    rows = [
        (f"{side} `{name}`", port.type.__name__ + ", optional" * port.optional, port.help)
        for side, ports in (("in", vi.inputs), ("out", vi.outputs))
        for name, port in ports.items()
    ]
    for name, control in vi.controls.items():
        default = ("off", "on")[control.default] if isinstance(control.default, bool) else control.default
        shown = str(default).removesuffix(".0") or "empty"
        rows.append((f"`{name}`", f"{shown} ({control.allowed})", control.help))
    table = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]
    heading = ["", "| Port or control | Type, or default | |", "|---|---|---|"] if rows else []
    return ["", f"### {vi.id}", "", f"**{vi.title}.** {vi.help()}", *heading, *table]


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
    API_PAGE.write_text(api_reference(), encoding="utf-8", newline="\n")
