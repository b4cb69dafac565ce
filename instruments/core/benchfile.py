"""Benches as readable JSON. Reading checks the structure; what a block names is judged when it runs."""

import json
import math
from pathlib import Path
from typing import Any

from instruments.core.atomic import replacing
from instruments.core.bench import (
    BLOCK_ID,
    DEVICE,
    MAX_BLOCKS,
    MAX_NESTING,
    SUBVI_ID,
    Bench,
    Block,
    Note,
    PanelItem,
    Position,
    SubVI,
    Terminal,
    block_count,
)
from instruments.core.controls import ControlValue
from instruments.core.errors import EcgLabError

FORMAT = 1
MAX_BYTES = 5_000_000
MAX_COORDINATE = 1e6

_KIND_NAMES = {str: "text", bool: "true or false", int: "a whole number", list: "a list", dict: "an object"}


def load_bench_file(path: str | Path) -> Bench:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise EcgLabError(f"Cannot open the bench {path}: {error.strerror}. Check the path.") from None
    return bench_from_json(content, str(path))


def save_bench(bench: Bench, path: str | Path) -> None:
    """Write a bench as JSON. A failure leaves any old file as it was.

    Args:
        bench: What to save, with the value of every control.
        path: The file, usually ending in .json.

    Examples:
        >>> ecglab.save_bench(ecglab.load_bench("platform").set("qrs", threshold_param=6), "mine.json")
        >>> ecglab.load_bench("mine.json").blocks["qrs"].values["threshold_param"]
        6.0
    """
    with replacing(path) as draft:
        draft.write_text(bench_to_json(bench), encoding="utf-8")


def bench_to_json(bench: Bench) -> str:
    """One block, wire or tile a line. Defaults are written out, so a later change of one alters nothing."""
    members = [f"  {_compact(key)}: {_one_a_line(value)}" for key, value in _document(bench).items()]
    return "{\n" + ",\n".join(members) + "\n}\n"


def _document(bench: Bench) -> dict[str, object]:
    return {
        "format": FORMAT,
        "name": bench.name,
        "description": bench.description,
        "source": bench.source,
        "source_controls": dict(bench.source_controls),
        "blocks": [
            {
                "id": block.id,
                "vi": block.vi_id,
                "title": block.title,
                "position": block.position,
                **({"frame": block.frame} if block.frame else {}),
                "bypassed": block.bypassed,
                "controls": block.values,
                **({} if block.subvi is None else {"subvi": _subvi_entry(block.subvi)}),
            }
            for block in bench.blocks.values()
        ],
        "wires": [{"from": str(origin), "to": str(to)} for to, origin in bench.wires.items()],
        "notes": [vars(note) for note in bench.notes],
        "panel": [vars(item) for item in bench.panel],
    }


def _subvi_entry(subvi: SubVI) -> dict[str, object]:
    inner = _document(subvi.bench)
    return {
        **{key: inner[key] for key in ("name", "blocks", "wires")},
        **({"panel": inner["panel"]} if subvi.bench.panel else {}),
        "inputs": {name: [str(end) for end in ends] for name, ends in subvi.inputs.items()},
        "outputs": {name: str(end) for name, end in subvi.outputs.items()},
    }


def bench_from_json(content: str | bytes, origin: str = "The text") -> Bench:
    try:
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES // 1_000_000} MB")
        document = json.loads(content)
        version = _get(document, "format", int)
        if version <= FORMAT:
            return _bench(document)
    except (ValueError, RecursionError, EcgLabError) as error:
        cause = "it is not UTF-8 text" if isinstance(error, UnicodeError) else str(error).rstrip(".")
        raise EcgLabError(
            f"{origin} is not a readable bench: {cause}. Correct it, or open a bench that ecglab saved."
        ) from None
    raise EcgLabError(f"{origin} has bench format {version}, newer than {FORMAT}. Upgrade ecglab to open it.")


def _compact(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _one_a_line(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_compact(entry)}" for entry in value) + "\n  ]"
    return _compact(value)


def _bench(document: object, depth: int = 0) -> Bench:
    listed = [_block(entry, depth) for entry in _get(document, "blocks", list)]
    blocks = {block.id: block for block in listed}
    if len(blocks) < len(listed):
        raise ValueError("two blocks have the same id")
    if block_count(Bench(blocks=blocks)) > MAX_BLOCKS:
        raise ValueError(f"it has more than {MAX_BLOCKS} blocks, with those inside SubVIs")
    wires: dict[Terminal, Terminal] = {}
    for entry in _get(document, "wires", list, []):
        origin, to = Terminal.of(_get(entry, "from", str)), Terminal.of(_get(entry, "to", str))
        if to in wires:
            raise ValueError(f"two wires end at {to}")
        wires[to] = origin
    notes = _get(document, "notes", list, [])
    bench = Bench(
        name=_get(document, "name", str, "untitled"),
        description=_get(document, "description", str, ""),
        blocks=blocks,
        wires=wires,
        notes=tuple(Note(_get(entry, "text", str), _position(entry)) for entry in notes),
        panel=tuple(_panel_item(entry) for entry in _get(document, "panel", list, [])),
        source=_get(document, "source", str, "sim"),
        source_controls=_controls(document, "source_controls"),
    )
    for block_id in [end.block for end in (*wires, *wires.values())]:
        bench.block(block_id)
    for item in bench.panel:
        if item.block != DEVICE:
            bench.block(item.block)
    bench.order()
    return bench


def _block(entry: object, depth: int) -> Block:
    block_id = _get(entry, "id", str)
    if not BLOCK_ID.fullmatch(block_id) or block_id == DEVICE:
        raise ValueError(f"a block's id is letters, digits, - and _, other than '{DEVICE}': not {block_id!r}")
    return Block(
        block_id,
        _get(entry, "vi", str),
        _controls(entry, "controls"),
        _get(entry, "title", str, ""),
        _get(entry, "bypassed", bool, False),
        _position(entry),
        _subvi(_get(entry, "subvi", dict), depth + 1) if _get(entry, "vi", str) == SUBVI_ID else None,
        _get(entry, "frame", str, ""),
    )


def _subvi(entry: dict[str, object], depth: int) -> SubVI:
    if depth > MAX_NESTING:
        raise ValueError(f"SubVIs are nested more than {MAX_NESTING} deep")
    inner, inputs, outputs = _bench(entry, depth), _get(entry, "inputs", dict), _get(entry, "outputs", dict)
    subvi = SubVI(
        inner,
        {name: tuple(Terminal.of(str(end)) for end in _get(inputs, name, list)) for name in inputs},
        {name: Terminal.of(_get(outputs, name, str)) for name in outputs},
    )
    if not (inputs and all(subvi.inputs.values()) and all(map(BLOCK_ID.fullmatch, [*inputs, *outputs]))):
        raise ValueError("a SubVI needs named inputs that lead to its blocks")
    for end in [*subvi.outputs.values(), *(end for ends in subvi.inputs.values() for end in ends)]:
        inner.block(end.block)
    return subvi


def _panel_item(entry: object) -> PanelItem:
    cell = _get(entry, "cell", list)
    if len(cell) != 4 or not all(type(part) is int and 0 <= part <= MAX_BLOCKS for part in cell):
        raise ValueError("'cell' must be four small whole numbers")
    control, style = _get(entry, "control", str, ""), _get(entry, "style", str, "")
    return PanelItem(_get(entry, "block", str), tuple(cell), control, style)


def _position(entry: object) -> Position:
    position = _get(entry, "position", list, [0, 0])
    if len(position) != 2 or not all(type(x) in (int, float) and abs(x) <= MAX_COORDINATE for x in position):
        raise ValueError("'position' must be two numbers")
    return float(position[0]), float(position[1])


def _controls(entry: object, key: str) -> dict[str, ControlValue]:
    controls: dict[str, ControlValue] = _get(entry, key, dict, {})
    for name, value in controls.items():
        if not isinstance(value, ControlValue) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f"control {name!r} must be a number, text, true or false")
        f"{name}{value}".encode()  # JSON can spell half a character, which could not be saved again
    return controls


def _get(entry: object, key: str, kind: type, default: object = None) -> Any:
    if not isinstance(entry, dict):
        raise ValueError(f"an object with '{key}' is missing")
    value = entry.get(key, default)
    if type(value) is not kind:
        raise ValueError(f"'{key}' must be {_KIND_NAMES[kind]}")
    if isinstance(value, str):
        value.encode()
    return value
