import ecglab
from instruments.core import Finding, Findings
from instruments.rhythm.gather import GatherFindings


def found(code, *episodes, percent=10.0):
    return Finding(code, "orange", percent, episodes, "Seen.")


def gathered(*items, **controls):
    block, wire = GatherFindings(**controls), Findings(items, 500.0)
    block.setup(findings=wire)
    return block.process(findings=wire)


AF = found("atrial_fibrillation", (100, 200))


def test_only_the_episodes_within_the_cause_are_set_aside():
    assert [item.code for item in gathered(AF, found("apc", (150, 150.1))).set_aside] == ["apc"]
    partly = gathered(AF, found("apc", (20, 20.1), (150, 150.1))).get("apc")
    assert partly.episodes == ((20, 20.1),) and "Set aside in 1 of 2 episodes" in partly.reason
    assert gathered(AF, found("apc", (150, 150.1)), set_aside=False).get("apc").episodes == ((150, 150.1),)


def test_in_fibrillation_a_passing_bradycardia_is_chance_and_a_lasting_one_is_not():
    assert gathered(AF, found("bradycardia", (120, 125))).get("bradycardia") is None
    assert gathered(AF, found("bradycardia", (100, 190), percent=90)).get("bradycardia")


def test_a_cause_that_is_set_aside_voids_nothing():
    wire = gathered(found("av_block_wenckebach", (100, 200)), AF, found("hidden_p", (212, 214)))
    assert [item.code for item in wire.items] == ["av_block_wenckebach", "hidden_p"]


def test_the_result_leaves_out_what_a_block_explains_and_says_why():
    result = ecglab.analyze(ecglab.simulate(12, 250, rhythm="lbbb", leads="all")).to_json()
    codes = {item["code"] for item in result["findings"] if item["level"] != "green"}
    assert codes == {"left_bundle_branch_block", "wide_qrs"}
    assert any(line.startswith("T inversion was set aside: left bundle") for line in result["warnings"])


def test_record_109_has_a_wide_qrs_and_no_t_inversion(data):
    result = ecglab.analyze(data / "mitdb" / "109.hea", end_s=120)
    codes = {item.code for item in result.findings if item.level != "green"}
    assert "wide_qrs" in codes and not {"t_inversion", "hidden_p"} & codes
