"""Taking one channel of several."""

from instruments.core import VI, Port, Text, Waveform
from instruments.leads import default_channel, find_channel


class ChannelSelect(VI):
    """Takes one channel from a wire that carries several, such as the source's `leads`."""

    id = "channel-select"
    title = "Channel select"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"selected": Port(Waveform)}
    channel = Text("", help="Name, or index from 0. Empty takes lead II, else the first ECG channel.")

    def setup(self, signal: Waveform) -> None:
        names = signal.channels
        self._index = find_channel(names, self.channel) if self.channel else default_channel(names) or 0

    def process(self, signal: Waveform) -> Waveform:
        return signal.channel(self._index)
