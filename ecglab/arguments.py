"""Every command's flags. Nothing heavy is imported here, so that help is quick."""

from __future__ import annotations

import argparse
import glob
import math
import os
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

from ecglab import __version__

DEFAULT_BENCH = "platform"
SOURCES = (
    "sim, sim:RHYTHM, sim:student, sim:mystery, ni:Dev1/ai0, serial:PORT, physionet:mitdb/100, or a file"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"ecglab: {message}{'' if message.endswith('?') else '.'} See '{self.prog} --help'.\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    if argv and argv[0] in _COMMANDS:
        name, argv = argv[0], argv[1:]
        summary, declare = _COMMANDS[name]
        parser = _Parser(prog=f"ecglab {name}", description=summary, allow_abbrev=False)
    else:
        name, declare = "window", _window
        listing = "\n".join(f"  {command:<9}{summary}" for command, (summary, _) in _COMMANDS.items())
        parser = _Parser(
            prog="ecglab",
            usage="ecglab [BENCH|RECORDING] [--source SOURCE] [options]\n       ecglab COMMAND ...",
            description="Open the ECG lab bench. For teaching, not for diagnosis.",
            epilog=f"commands, each with its own --help:\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if argv and (meant := get_close_matches(argv[0], _COMMANDS, 1, 0.8)) and not Path(argv[0]).exists():
            parser.error(f"there is no command '{argv[0]}'; did you mean '{meant[0]}'?")
    declare(parser)
    parser.set_defaults(command=name)
    args = parser.parse_intermixed_args(argv)
    if hasattr(args, "inputs"):
        args.inputs = [name for pattern in args.inputs for name in _matching(pattern)]
    return args


def _matching(pattern: str) -> list[str]:
    """The files that * and ? stand for: a Windows shell leaves that to the program."""
    if os.path.lexists(pattern):
        return [pattern]
    # Brackets are common in names, and are no wildcard on Windows.
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207 - it may be absolute


def _number(kind: type[float] | type[int], *, zero: bool = False) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not (0 < value < math.inf or (zero and value == 0)):
            wanted = f"{'whole ' if kind is int else ''}number {'from' if zero else 'above'} 0"
            raise argparse.ArgumentTypeError(f"give a {wanted}, not '{text}'")
        return value

    return convert


def _bench_options(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_argument_group("bench")
    group.add_argument("--bench", metavar="NAME|FILE", default=default, help=f"default: {default}")
    _set_option(group)
    group.add_argument("--swap", metavar="BLOCK=VI", action="append", default=[], help="put another VI there")


def _set_option(group: argparse._ActionsContainer) -> None:
    help_text = "set a control; the block 'device' is the source"
    group.add_argument("--set", metavar="BLOCK.CONTROL=VALUE", action="append", default=[], help=help_text)


def _signal_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("signal")
    group.add_argument("--channel", metavar="NAME|INDEX", help="from 0; default: lead II, else the ECG")
    group.add_argument("--fs", metavar="HZ", type=_number(float), help="sample rate, where a file has none")
    group.add_argument("--unit", help="V, mV or uV at the body, where a file has none; ms or s for RR lists")
    group.add_argument("--start", metavar="S", type=_number(float, zero=True), help="begin at this second")
    group.add_argument("--end", metavar="S", type=_number(float), help="stop at this second")


def _force_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")


def _many_inputs(parser: argparse.ArgumentParser, metavar: str, help_text: str) -> None:
    parser.add_argument("inputs", metavar=metavar, nargs="+", help=help_text)
    parser.add_argument("--json", action="store_true", help="print JSON instead of a summary")
    parser.add_argument("--jobs", metavar="N", type=_number(int), help="processes to use; default: all cores")
    _bench_options(parser, "full")
    _signal_options(parser)


def _window(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "opened",
        metavar="BENCH|RECORDING",
        nargs="?",
        help="a bench's name or file, a lesson (lesson-1), a hand-in, or a recording",
    )
    parser.add_argument("--source", help=f"{SOURCES}; default: sim")
    parser.add_argument("--terminal", action="store_true", help="show live readings here, with no window")
    parser.add_argument("--seconds", metavar="S", type=_number(float), help="end the terminal readings then")
    parser.add_argument("--version", action="version", version=f"ecglab {__version__}")
    _bench_options(parser, DEFAULT_BENCH)
    # A saved run opens with its own bench, unless one is named.
    parser.set_defaults(bench=None)
    _signal_options(parser)


def _analyze(parser: argparse.ArgumentParser) -> None:
    _many_inputs(parser, "INPUT", "a recording, a folder of them, or physionet:mitdb/100")
    parser.add_argument("--report", metavar="FILE", help="write one input's report, as .html or .pdf")
    parser.add_argument("--out", metavar="DIR", help="write each input's report and JSON, and summary.csv")
    parser.add_argument("--note", default="", help="text for the report")
    parser.add_argument("--journal", metavar="FILE", help="put this journal, or hand-in's, into the --report")
    _force_option(parser)


def _mark(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the .handin files, in it or in its subfolders")
    parser.add_argument("--key", metavar="FILE", action="append", default=[], help="a lesson's key, in TOML")
    parser.add_argument("--out", metavar="DIR", help="where to write; default: FOLDER/marked")
    _force_option(parser)


def _score(parser: argparse.ArgumentParser) -> None:
    _many_inputs(parser, "FOLDER_OR_RECORD", "recordings with reference beats")


def _record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help=SOURCES)
    parser.add_argument("out", metavar="OUT", help="the TDMS file to write")
    parser.add_argument("--seconds", metavar="S", type=_number(float), help="default: until Ctrl-C")
    _force_option(parser)
    _bench_options(parser, "platform")
    _signal_options(parser)


def _recover(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="FOLDER", nargs="?", help="where to save them; without it, list them")
    parser.add_argument("--discard", action="store_true", help="delete them instead")


def _convert(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a recording")
    parser.add_argument("output", metavar="OUT", help="its ending picks the format")
    contents, beats = ("signal", "beats", "rr", "measures"), ("auto", "reference", "bench", "none")
    parser.add_argument(
        "--content", choices=contents, default="signal", help="what to write; default: signal"
    )
    parser.add_argument("--beats", choices=beats, default="auto", help="annotations to write with the signal")
    parser.add_argument("--wire", metavar="BLOCK.OUTPUT", default="", help="write what this output carries")
    _force_option(parser)
    _bench_options(parser, "full")
    _signal_options(parser)


def _sweep(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a recording")
    parser.add_argument("control", metavar="BLOCK.CONTROL", help="such as qrs.threshold_param")
    parser.add_argument(
        "--range", nargs=2, type=float, metavar=("FROM", "TO"), help="default: the whole range"
    )
    parser.add_argument("--steps", metavar="N", type=_number(int), default=16, help="default: 16")
    parser.add_argument("--log", action="store_true", help="take logarithmic steps")
    parser.add_argument("--values", metavar="A,B,...", help="these values, in place of a range")
    parser.add_argument(
        "--measure",
        metavar="NAME",
        action="append",
        default=[],
        help="Se, +P, errors, SNR, SDNN, rate or any other; default: Se and +P, else SDNN and rate",
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print JSON instead of a table")
    output.add_argument("--csv", action="store_true", help="print CSV instead of a table")
    _bench_options(parser, "full")
    _signal_options(parser)


def _devices(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", nargs="?", help="the device to check")
    parser.add_argument(
        "--check", action="store_true", help="read briefly; print rate, gaps, range and noise"
    )
    parser.add_argument(
        "--loopback",
        metavar="OUTPUT",
        help="play a known ECG on this output, such as ao0, and read it back over a wire to SOURCE. "
        "No person may be connected",
    )
    parser.add_argument(
        "--seconds", metavar="S", type=_number(float), help="default: 3, or 15 with --loopback"
    )
    _set_option(parser)
    _signal_options(parser)


def _blocks(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vi", metavar="VI", nargs="?", help="show this VI's help, ports and controls")
    parser.add_argument("--bench", metavar="NAME|FILE", help="list this bench's blocks and settings instead")


_COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None]]] = {
    "analyze": ("Find beats, HRV and findings in recordings.", _analyze),
    "score": ("Measure a bench's accuracy against reference annotations.", _score),
    "mark": ("Mark a class's hand-ins: a spreadsheet, and a page with all the answers.", _mark),
    "sweep": ("Try a control at several values, and tabulate measures.", _sweep),
    "record": ("Record a source to a TDMS file.", _record),
    "recover": ("Save the live runs that were left unsaved, as by a crash.", _recover),
    "convert": ("Write a recording, or its beats, in another format.", _convert),
    "devices": ("List NI and serial devices, or check one.", _devices),
    "blocks": ("List the VIs.", _blocks),
}
