"""Everything that a program may rely on, one line each. `python -m tests.public_surface` adds what is new."""

import contextlib
import dataclasses
import inspect
import io
import re
from pathlib import Path

import ecglab
from ecglab import arguments
from ecglab.shipped import shipped_benches, shipped_lessons
from instruments.core.registry import catalog
from sim.device import SimulatedDevice

RELEASED = Path(__file__).with_name("public_surface.txt")
COMMANDS = [
    f"ecglab {name}".strip()
    for name in ("", "analyze", "score", "sweep", "record", "recover", "convert", "devices", "blocks")
]


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}({parameter.kind.description})"
            continue
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name} at {place})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name} optional)"


def exports():
    for name in ecglab.__all__:
        thing = getattr(ecglab, name)
        yield f"export {name}"
        is_class = inspect.isclass(thing) and not issubclass(thing, Exception)
        if is_class or inspect.isfunction(thing):
            yield from parameters(f"export {name}", thing)
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in [*dir(thing), *fields] if is_class else ():
            if not member.startswith("_"):
                yield f"export {name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)) or inspect.ismethod(method):
                    yield from parameters(f"export {name}.{member}", method)


def controls(name, declaring):
    for control_name, control in declaring.controls.items():
        kind = next(base.__name__ for base in type(control).__mro__ if base.__name__ in ecglab.__all__)
        yield f"{name} control {control_name} {kind}"
        yield from (f"{name} control {control_name} = {choice}" for choice in getattr(control, "choices", ()))


def vis():
    ecglab.load_bench("platform")  # registers the output VIs
    for vi_id, vi in catalog().items():
        if vi.__module__.startswith(("instruments.", "daq.")):
            for side, ports in (("in", vi.inputs), ("out", vi.outputs)):
                yield from (f"vi {vi_id} {side} {name} {port.type.__name__}" for name, port in ports.items())
            yield f"vi {vi_id}"
            yield from controls(f"vi {vi_id}", vi)
    yield from controls("simulator", SimulatedDevice)


def flags():
    """Read from the help of each command, as a user would."""
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            arguments.parse([*command.split()[1:], "--help"])
        yield from (f"flag {command} {flag}" for flag in re.findall(r"--[a-z-]+", text.getvalue()))


def benches():
    heart = ecglab.simulate(130, rhythm="pvc", leads="all")
    for name in [*shipped_benches(), *shipped_lessons()]:
        blocks = ecglab.load_bench(name).blocks.values()
        yield from (f"bench {name} block {block.id} {block.vi_id}" for block in blocks)
    for name in shipped_benches():
        result = ecglab.analyze(heart, bench=name).to_json()
        yield from (f"json {name} {key}" for key in result)
        for part in ("hrv", "measures", "beats", "findings"):
            keys = next(iter(result[part]), ()) if isinstance(result[part], list) else result[part]
            yield from (f"json {name} {part}.{key}" for key in keys)
        yield from (f"json {name} finding {finding['code']}" for finding in result["findings"])


def surface():
    return {*exports(), *vis(), *flags(), *benches()}


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RELEASED.write_text("\n".join(sorted(released() | surface())) + "\n", encoding="utf-8", newline="\n")
