"""Several wires of findings as one."""

from __future__ import annotations

from instruments.core import VI, Beats, Findings, Port

MORE_INPUTS = ("findings_2", "findings_3", "findings_4", "findings_5", "findings_6")


class GatherFindings(VI):
    """Puts the findings of several blocks on one wire, for one row of lamps or one alarm line.

    Of two findings with the same code, that on the lower input stands.
    """

    id = "gather-findings"
    title = "Gather findings"
    category = "Rhythm"
    inputs = {
        "findings": Port(Findings),
        **dict.fromkeys(MORE_INPUTS, Port(Findings, optional=True)),
        "beats": Port(Beats, "So that lamps stop showing clear while no beats can be read.", optional=True),
    }
    outputs = {"findings": Port(Findings)}

    def process(self, beats: Beats | None = None, **wires: Findings | None) -> Findings:
        wired = [wire for wire in wires.values() if wire is not None]
        items = {item.code: item for wire in wired for item in wire.items}
        return Findings(tuple(items.values()), min(wire.until_s for wire in wired))
