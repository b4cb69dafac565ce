"""Telling the bench which lead each input of a device carries."""

from dataclasses import replace

from instruments.core import VI, EcgLabError, Port, Text, Waveform


class NameChannels(VI):
    """Renames channels, so that a device's inputs such as ai0 and ai1 count as leads I and II.

    The 12-lead blocks know a lead by its name alone. Channels past the last name keep their own.
    """

    id = "name-channels"
    title = "Name channels"
    category = "Maths"
    inputs = {"signal": Port(Waveform, "All channels of the source.")}
    outputs = {"named": Port(Waveform)}
    names = Text("", label="Lead names", help="In order, with commas between, such as I, II.")

    def setup(self, signal: Waveform) -> None:
        given = [name.strip() for name in self.names.split(",") if name.strip()]
        if len(given) > len(signal.channels):
            raise EcgLabError(f"There are {len(given)} names. Give at most {len(signal.channels)}.")
        self._channels = (*given, *signal.channels[len(given) :])
        if given and len(set(self._channels)) < len(self._channels):
            raise EcgLabError("Two channels would have the same name. Give each its own.")

    def process(self, signal: Waveform) -> Waveform:
        return replace(signal, channels=self._channels)
