"""The working VIs that New VI starts from, by the name that it offers them under."""

POINTWISE = '''\
import numpy as np

from ecglab import Filter, Number


class {class_name}(Filter):
    """Limits the signal. Edit `apply`, save, and watch the running bench change."""

    id = "{vi_id}"
    title = {title!r}
    category = "My VIs"
    limit = Number(0.5, 0, 5, help="Samples beyond this are cut off.")

    def apply(self, samples, fs):
        return np.clip(samples, -self.limit, self.limit)
'''

SLIDING = '''\
import numpy as np

from ecglab import Filter, Number


class {class_name}(Filter):
    """Smooths the signal. Edit `apply`, save, and watch the running bench change."""

    id = "{vi_id}"
    title = {title!r}
    category = "My VIs"
    width_ms = Number(20, 1, 200, unit="ms", help="The length of the window.")

    def reach(self, fs):
        # How many samples to either side `apply` looks. Live, that many are kept between chunks.
        return round(self.width_ms / 1000 * fs / 2)

    def apply(self, samples, fs):
        # For feedback, as in lfilter with an `a`, start from the recursive filter instead.
        length = 2 * self.reach(fs) + 1
        return np.convolve(samples, np.ones(length) / length, mode="same")
'''

RECURSIVE = '''\
from scipy.signal import butter

from ecglab import VI, Number, Port, RecursiveFilter, Waveform


class {class_name}(VI):
    """A causal low-pass. Edit the design in `setup`, save, and watch the running bench change."""

    id = "{vi_id}"
    title = {title!r}
    category = "My VIs"
    inputs = {{"signal": Port(Waveform)}}
    outputs = {{"filtered": Port(Waveform)}}
    cutoff_hz = Number(20, 1, 45, unit="Hz", help="Faster waves are weakened.")

    def setup(self, signal):
        # From b and a: sections = scipy.signal.tf2sos(b, a)
        sections = butter(2, self.cutoff_hz, fs=signal.fs, output="sos")
        self.filter = RecursiveFilter(sections)  # it carries its state from one chunk to the next

    def process(self, signal):
        return self.filter.push(signal)
'''

DETECTOR = '''\
from ecglab import Detector, Found, Number


class Search:
    """Takes the signal a chunk at a time, so all that it must remember is on `self`."""

    def __init__(self, threshold, refractory):
        self.threshold, self.refractory = threshold, refractory
        self.seen = 0  # samples so far
        self.last_beat = -refractory
        self.previous = 0.0

    def push(self, samples, last):
        peaks = []
        for n, sample in enumerate(samples.tolist(), self.seen):
            falls = self.previous > self.threshold and sample < self.previous
            if falls and n - 1 - self.last_beat >= self.refractory:
                self.last_beat = n - 1
                peaks.append(self.last_beat)
            self.previous = sample
        self.seen += len(samples)
        # The newest sample may still turn out to be a peak.
        return Found(peaks, settled=max(self.seen - 1, 0))


class {class_name}(Detector):
    """Takes the first peak above a threshold for a beat. Edit `push`, save, and watch the beats change."""

    id = "{vi_id}"
    title = {title!r}
    category = "My VIs"
    threshold = Number(0.6, 0, 5, help="In the signal's unit.")
    refractory_ms = Number(250, 50, 1000, unit="ms", help="The shortest time between two beats.")

    def new_search(self, fs):
        return Search(self.threshold, round(self.refractory_ms / 1000 * fs))
'''

MEASURE = '''\
import numpy as np

from ecglab import VI, Beats, Measures, Port


class {class_name}(VI):
    """Measures the rate at each beat, and the highest so far. Edit `process`, save, and watch it change."""

    id = "{vi_id}"
    title = {title!r}
    category = "My VIs"
    inputs = {{"beats": Port(Beats)}}
    outputs = {{"measures": Port(Measures)}}

    def setup(self, beats):
        self.highest_bpm = np.nan  # whatever must last from one chunk to the next is on `self`

    def process(self, beats):
        rate_bpm = 60 / beats.rr_s  # this chunk's beats; there are often none
        self.highest_bpm = np.fmax.reduce(rate_bpm, initial=self.highest_bpm)
        summary = {{"highest_bpm": self.highest_bpm}} if self.highest_bpm > 0 else {{}}
        units = {{"rate_bpm": "bpm", "highest_bpm": "bpm"}}
        return Measures(beats.time_s, {{"rate_bpm": rate_bpm}}, beats.until_s, units=units, summary=summary)
'''

TEMPLATES = {
    "Sample-by-sample filter": POINTWISE,
    "Sliding filter": SLIDING,
    "Recursive filter": RECURSIVE,
    "QRS detector": DETECTOR,
    "Measure": MEASURE,
}
