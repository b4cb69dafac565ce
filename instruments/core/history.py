"""The recent past of a stream, in bounded memory."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from instruments.core.source import Feed
from instruments.core.wires import Beats, Waveform, join

_SPARE_S = 30.0


class WireHistory:
    """Samples are only ever appended, never moved in place, so `value` can go to another thread uncopied."""

    def __init__(self, first: Any) -> None:
        self.value = first
        self._store = np.empty((0, 0))
        self._used = 0

    def append(self, chunk: Any) -> None:
        if not isinstance(chunk, Waveform) or not len(self.value):
            self.value = join([self.value, chunk])
            return
        kept, count = len(self.value), len(chunk)
        if self._used + count >= self._store.shape[1]:
            self._store = np.empty((len(chunk.channels), kept + count + round(_SPARE_S * chunk.fs)))
            self._store[:, :kept] = self.value.samples
            self._used = kept
        self._store[:, self._used : self._used + count] = chunk.samples
        self._used += count
        samples = self._store[:, self._used - kept - count : self._used]
        self.value = replace(self.value, samples=samples, final=chunk.final)

    def forget_before(self, time_s: float) -> None:
        self.value = self.value.since(time_s)


class FeedHistory:
    """At least the last `keep_s` of a source. It forgets in steps, so its start seldom moves."""

    def __init__(self, first: Feed, keep_s: float) -> None:
        self._keep_s = keep_s
        self._signal = WireHistory(first.signal)
        self._reference: Beats | None = first.reference
        self._lead = first.lead

    @property
    def feed(self) -> Feed:
        return Feed(self._signal.value, self._lead, self._reference)

    def append(self, feed: Feed) -> None:
        self._signal.append(feed.signal)
        if feed.reference is not None:
            self._reference = join([part for part in (self._reference, feed.reference) if part is not None])
        signal = self._signal.value
        if signal.until_s - signal.start_s > self._keep_s * 1.1:
            self._signal.forget_before(signal.until_s - self._keep_s)
            if self._reference is not None:
                self._reference = self._reference.since(self._signal.value.start_s)
