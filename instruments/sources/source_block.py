"""The block through which samples enter a bench."""

import numpy as np

from instruments.core import VI, Beats, Feed, Port, Text, Waveform
from instruments.leads import find_channel


class SourceBlock(VI):
    """Brings in the samples of the simulator, device or file that is chosen as the source.

    The rest of the bench does not know which it is, so changing the source keeps every block and wire.
    """

    id = "source"
    title = "Source"
    category = "Sources"
    _runs_ahead = True
    outputs = {
        "ecg": Port(Waveform, "The chosen channel."),
        "leads": Port(Waveform, "All channels."),
        "reference": Port(Beats, "The record's annotations or the simulator's truth, if there are any."),
    }
    channel = Text("", help="Name, or index from 0. Empty takes lead II, else the first ECG channel.")

    def setup(self, feed: Feed) -> None:
        self._lead = find_channel(feed.signal.channels, self.channel) if self.channel else feed.lead

    def process(self, feed: Feed) -> tuple[Waveform, Waveform, Beats]:
        leads = feed.signal
        if (infinite := np.isinf(leads.samples)).any():
            leads = leads.with_samples(np.where(infinite, np.nan, leads.samples))
        reference = Beats.at([], leads.until_s) if feed.reference is None else feed.reference
        return leads.channel(self._lead), leads, reference
