"""The wavelet denoiser's coefficients, octave by octave, against its threshold."""

from __future__ import annotations

from instruments.filters.wavelet_denoise import NOISE_WINDOW_S, coefficients
from panels.front.plot import Lane, Trace, TracePlot
from panels.front.view import View, fill
from panels.workbench import Workbench

THRESHOLD_COLOUR = 3


class WaveletView(View):
    vi_ids = ("wavelet-denoise",)
    tile_size = (12, 8)
    refresh_ms = 100

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = TracePlot(workbench)
        self.plot.same_gain = False
        fill(self, self.plot)

    def refresh(self) -> None:
        signal, values, now_s, lanes = self.input("signal"), self.values, self.workbench.now_s, []
        if signal is not None:
            near = signal.channel(0).between(now_s - self.plot.span_s - 3 * NOISE_WINDOW_S, now_s + 1)
            octaves = coefficients(near, values["wavelet"], values["level"], values["threshold"])
            for level, (details, threshold) in enumerate(octaves, 1):
                traces = (
                    Trace(details, f"level {level}: {details.fs / 2:.3g} to {details.fs:.3g} Hz"),
                    Trace(threshold, "threshold" * (level == 1), 0, THRESHOLD_COLOUR, dashed=True),
                    Trace(threshold.with_samples(-threshold.samples), "", 0, THRESHOLD_COLOUR, dashed=True),
                )
                lanes.append(Lane(traces))
        self.plot.show_lanes(lanes)
