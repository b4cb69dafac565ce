"""The knobs of the simulated patient and of the amplifier that records them."""

from instruments.core.controls import Choice, Configurable, Integer, Number, Switch
from instruments.leads import STANDARD_LEADS

RHYTHMS = (
    *("sinus", "bradycardia", "tachycardia", "pvc", "apc", "bigeminy", "af", "flutter"),
    *("av-block", "lbbb", "rbbb", "long-qt", "vt", "vf", "asystole"),
)
AV_BLOCKS = ("first-degree", "mobitz-1", "mobitz-2", "two-to-one", "complete")
INFARCTS = ("none", "old-inferior", "old-lateral", "old-septal", "acute-inferior", "acute-anterior")
ALL_LEADS = "all"
# `sim:student`. Set by eye against AD8232 and lead I recordings of healthy young people.
STUDENT = "student"
STUDENT_CONTROLS = {
    "rhythm": "sinus",
    "breathing_percent": 9.0,
    "pr_ms": 145.0,
    "p_size": 0.35,
    "t_size": 1.8,
    "high_pass_hz": 0.5,
    "wander_mv": 0.25,
    "mains_mv": 0.06,
    "muscle_mv": 0.03,
    "twitch_mv": 0.8,
    "adc_bits": 10,
    "clip_mv": 2.0,
}


class SimulatorControls(Configurable):
    """One setting of every knob."""

    title = "Simulated heart"

    rhythm = Choice(
        "sinus",
        RHYTHMS,
        help="What paces the heart. pvc and apc add an early beat now and then; lbbb and rbbb are sinus "
        "rhythm with a bundle branch block.",
    )
    rate_bpm = Number(
        72,
        20,
        240,
        unit="bpm",
        help="Mean rate. Where it does not suit the rhythm, bradycardia runs at 48, tachycardia at 120 "
        "and vt at 170.",
    )
    breaths_per_min = Number(15, 4, 40, label="Breathing rate", unit="/min", help="Breaths in a minute.")
    breathing_percent = Number(
        4, 0, 25, label="Breathing variation", unit="%", help="How far breathing swings RR each way."
    )
    lf_percent = Number(
        3, 0, 15, label="LF variation", unit="%", help="How far the 0.1 Hz blood-pressure wave swings RR."
    )
    av_block = Choice("mobitz-1", AV_BLOCKS, label="AV block", help="The kind, when the rhythm is av-block.")

    pr_ms = Number(160, 100, 400, label="PR", unit="ms", help="From the onset of P to the onset of QRS.")
    qrs_ms = Number(90, 60, 200, label="QRS width", unit="ms", help="Width of a conducted QRS.")
    qtc_ms = Number(
        410, 300, 600, label="QTc", unit="ms", help="QT at 60 bpm. QT follows the square root of RR."
    )
    axis_deg = Number(50, -180, 180, label="Axis", unit="°", help="Frontal QRS axis: 0 is lead I, 90 is aVF.")
    st_mv = Number(0, -0.5, 0.5, label="ST level", unit="mV", help="Shift of the ST segment in lead II.")
    size = Number(1, 0.1, 3, help="Scales every wave.")
    p_size = Number(1, 0, 3, label="P size", help="Scales the P wave.")
    t_size = Number(1, -4, 4, label="T size", help="Scales the T wave. Below zero it is inverted.")
    infarct = Choice("none", INFARCTS, help="An old infarct leaves Q waves; an acute one lifts ST.")

    wander_mv = Number(0.08, 0, 2, unit="mV", help="RMS of the baseline's drift, partly with breathing.")
    mains_mv = Number(0.01, 0, 2, unit="mV", help="Amplitude of the mains hum in lead II.")
    mains_hz = Choice("50", ("50", "60"), label="Mains frequency", unit="Hz", help="The local mains.")
    muscle_mv = Number(0.01, 0, 1, unit="mV", help="RMS of muscle noise.")
    motion_mv = Number(0, 0, 5, unit="mV", help="Size of the bursts that moving electrodes cause.")
    twitch_mv = Number(0, 0, 5, unit="mV", help="Size of brief muscle twitches, a few times a minute.")
    lead_off = Switch(False, help="An electrode is loose: the amplifier runs into its limit.")
    high_pass_hz = Number(
        0,
        0,
        10,
        label="High-pass",
        unit="Hz",
        help="The amplifier's own filter, which bends ST and T. 0 is none.",
    )
    adc_bits = Integer(16, 3, 24, label="ADC bits", help="The converter has 2^bits steps over its range.")
    clip_mv = Number(5, 0.1, 20, label="Clip at", unit="mV", help="The converter's range, plus and minus.")

    leads = Choice("II", (*STANDARD_LEADS, ALL_LEADS), help="One lead, or all twelve.")
    fs = Number(500, 20, 10_000, label="Sample rate", unit="Hz", help="There is no anti-aliasing filter.")
    seed = Integer(0, 0, 2**32 - 1, help="The same seed and controls give the same samples.")
