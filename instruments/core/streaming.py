"""Building blocks that make a VI independent of chunking and safe across gaps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from instruments.core.wires import Beats, Samples, Waveform


def stretches(samples: Samples) -> list[tuple[int, int]]:
    """The [first, stop) of each stretch between gaps."""
    present = ~np.isnan(samples)
    if present.all():
        return [(0, len(samples))] if len(samples) else []
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


class Filtered(NamedTuple):
    """A filter's output, and the input for the same instants."""

    signal: Waveform
    output: Waveform


class SlidingFilter:
    """Streams a function whose output at n depends on the input from n - before to n + after only.

    `function(stretch, first_index)` is given one channel without gaps, returns as many samples, and treats
    the two ends as it would those of a recording. Output comes `after` samples late, at the right time.

    Args:
        function: The filter.
        before: How many samples it looks back.
        after: How many samples it looks ahead.

    Examples:
        >>> sums = ecglab.SlidingFilter(lambda x, _: np.convolve(x, np.ones(3), "same"), before=1, after=1)
        >>> sums.push(ecglab.Waveform([1.0, 2.0, 3.0, 4.0], fs=500)).output.samples
        array([[3., 6., 9.]])
    """

    def __init__(self, function: Callable[[Samples, int], Samples], before: int, after: int) -> None:
        self._function, self._before, self._after = function, before, after
        self._kept: Waveform | None = None
        self._next = 0

    def push(self, chunk: Waveform) -> Filtered:
        if self._kept is None:
            known, self._next = chunk, chunk.start
        else:
            known = Waveform.join([self._kept, chunk])
        ready = known.cut(self._next, known.end if chunk.final else known.end - self._after)
        output = ready.with_samples(self._output(known, ready)) if len(ready) else ready
        self._next = ready.end
        self._kept = known.cut(ready.end - self._before, known.end)
        return Filtered(ready, output)

    def _output(self, known: Waveform, ready: Waveform) -> Samples:
        return self._filtered(known)[:, ready.start - known.start : ready.end - known.start]

    def _filtered(self, known: Waveform) -> Samples:
        output = np.full(known.samples.shape, np.nan)
        for source, target in zip(known.samples, output, strict=True):
            for first, stop in stretches(source):
                target[first:stop] = self._function(source[first:stop], known.start + first)
        return output


class RecursiveFilter:
    """Streams second-order sections. It starts settled on the first sample, and again after each gap.

    Args:
        sections: The coefficients, as SciPy's filter designs give them with `output="sos"`.

    Examples:
        >>> from scipy.signal import butter
        >>> low_pass = ecglab.RecursiveFilter(butter(2, 40, fs=500, output="sos"))
        >>> low_pass.push(ecglab.Waveform([2.0, 2.0], fs=500)).samples
        array([[2., 2.]])
    """

    def __init__(self, sections: Samples) -> None:
        self._sections = sections
        self._settled = scipy.signal.sosfilt_zi(sections)
        self._states: dict[int, Samples] = {}

    def push(self, chunk: Waveform) -> Waveform:
        output = np.full(chunk.samples.shape, np.nan)
        for channel, source in enumerate(chunk.samples if len(chunk) else []):
            carried = self._states.pop(channel, None)
            for first, stop in stretches(source):
                state = carried if first == 0 and carried is not None else self._settled * source[first]
                output[channel, first:stop], state = scipy.signal.sosfilt(
                    self._sections, source[first:stop], zi=state
                )
                if stop == len(source):
                    self._states[channel] = state
        return chunk.with_samples(output)


class BeatWindows:
    """Holds each beat back until the signal around it has arrived.

    `push` returns those beats and their windows, beats x channels x samples, with the R peak at index
    `before`. Whatever lies outside the recording is NaN.

    Args:
        fs: The sample rate in Hz.
        before_s: How far a window reaches before the R peak, in seconds.
        after_s: How far after it, in seconds.

    Examples:
        >>> signal, beats = ecglab.Waveform(np.zeros(1500), fs=500), ecglab.Beats.at([1.0, 2.9], until_s=3.0)
        >>> ready, windows = ecglab.BeatWindows(500, before_s=0.2, after_s=0.4).push(signal, beats)
        >>> ready.time_s, windows.shape
        (array([1.]), (1, 1, 301))
    """

    def __init__(self, fs: float, before_s: float, after_s: float) -> None:
        self.before, self.after = round(before_s * fs), round(after_s * fs)
        self._signal: Waveform | None = None
        self._waiting: Beats | None = None

    def push(self, signal: Waveform, beats: Beats) -> tuple[Beats, Samples]:
        known = signal if self._signal is None else Waveform.join([self._signal, signal])
        waiting = beats if self._waiting is None else Beats.join([self._waiting, beats])
        ready = waiting if signal.final else waiting.before((known.end - self.after - 1) / known.fs)
        self._waiting = waiting.select(slice(len(ready), None))
        self._signal = known.since(ready.until_s - (self.before + 1) / known.fs)

        peaks = np.rint(ready.time_s * known.fs).astype(np.intp) - known.start
        length = self.before + 1 + self.after
        if not len(ready):
            return ready, np.empty((0, len(known.channels), length))
        samples, firsts = known.samples, peaks - self.before
        early, late = max(-firsts.min(), 0), max(firsts.max() + length - len(known), 0)
        if early or late:
            samples = np.pad(samples, ((0, 0), (early, late)), constant_values=np.nan)
        windows = sliding_window_view(samples, length, axis=1).swapaxes(0, 1)[firsts + early]
        return replace(ready, final=signal.final), np.ascontiguousarray(windows)
