from ecglab.arguments import parse
from ecglab.commands.options import chosen_source
from ecglab.shipped import load_bench
from sim.device import simulate
from sim.mystery import ADVANCED_CASES, CASES, FIRST_ADVANCED_NUMBER, draw_case
from sim.sources import make_source


def test_a_seed_is_the_same_patient_in_every_version():
    # random.Random(seed).random() is 0.134, 0.956, 0.238 and 0.639 for these, and there are twelve cases.
    diagnoses = [draw_case(seed)[0].diagnosis for seed in (1, 2, 3, 42)]
    assert diagnoses == [
        "Sinus bradycardia",
        "Ventricular tachycardia",
        "Sinus tachycardia",
        "First-degree AV block",
    ]


def test_every_case_comes_up_and_has_the_rate_that_its_name_says():
    drawn = {case.diagnosis: controls for case, controls in map(draw_case, range(100))}
    assert len(drawn) == len(CASES)
    for diagnosis, controls in drawn.items():
        beats = simulate(30, 100, **controls).reference
        bpm = 60 / beats.rr_s[1:].mean()
        if "tachycardia" in diagnosis:
            assert bpm > 100
        elif "bradycardia" in diagnosis or "Complete" in diagnosis:
            assert bpm < 60
        assert ("V" in beats.labels) == ("entricular" in diagnosis)


def test_only_the_high_numbers_have_the_advanced_cases():
    low, high = (
        {draw_case(FIRST_ADVANCED_NUMBER + step * n)[0].diagnosis for n in range(1, 200)} for step in (-1, 1)
    )
    assert high - low == {case.diagnosis for case in ADVANCED_CASES}


def test_it_gives_the_samples_of_its_case_and_nothing_else():
    patient = make_source("sim:mystery", {"seed": 2})
    feed = patient.read()
    assert (feed.signal.samples == simulate(0.05, leads="all", **draw_case(2)[1]).signal.samples).all()
    assert (feed.reference, patient.values, patient.describe()) == (None, {"seed": 2}, "Mystery patient 2")
    assert patient.reveal().startswith("Ventricular tachycardia")


def test_the_simulator_settings_of_a_bench_do_not_reach_it():
    args = parse(["lesson-6", "--source", "sim:mystery", "--set", "device.seed=7"])
    assert chosen_source(args, load_bench("lesson-6"), args.source).describe() == "Mystery patient 7"
