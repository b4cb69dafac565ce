"""The detector that lesson 9's handout has the student build."""

# What is typed to find each part, its id, the output that it is drawn from, and its settings.
PARTS = [
    ("band-pass", "band-pass", "noise.noisy", {"high_hz": 15, "low_hz": 5}),
    ("derivative", "derivative", "band-pass.filtered", {"method": "five-point"}),
    ("square", "rectify", "derivative.slope", {}),
    ("running", "running-statistic", "rectify.rectified", {}),
    ("running", "running-statistic-2", "running-statistic.result", {"width_ms": 1500}),
    ("gain", "gain", "running-statistic-2.result", {}),
    ("comparator", "comparator", "running-statistic.result", {}),
    ("multiply", "sum-difference", "running-statistic.result", {"operation": "a x b"}),
    ("peaks", "peaks-to-beats", "sum-difference.result", {"level": 0, "refractory_ms": 250}),
]
FURTHER_WIRES = """gain.scaled>comparator.threshold comparator.above>sum-difference.b
band-pass.filtered>peaks-to-beats.ecg peaks-to-beats.beats>score.beats
running-statistic.result>stage.signal gain.scaled>stage.overlay"""
