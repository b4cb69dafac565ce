"""The conformance suite under its public name. It lives in `sim`, where the window can reach it too."""

from sim.conformance import (
    ConformanceError,
    check_chunking,
    check_vi,
    harness,
    signal,
    wire_difference,
    with_gaps,
)

__all__ = [
    "ConformanceError",
    "check_chunking",
    "check_vi",
    "harness",
    "signal",
    "wire_difference",
    "with_gaps",
]
