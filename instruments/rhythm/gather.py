"""Several wires of findings as one."""

from __future__ import annotations

from instruments.core import VI, Beats, Finding, Findings, Port, Switch
from instruments.rhythm.precedence import with_precedence

MORE_INPUTS = tuple(f"findings_{number}" for number in range(2, 10))


class GatherFindings(VI):
    """Puts the findings of several blocks on one wire, for one row of lamps or one alarm line.

    Of two findings with the same code, that on the lower input stands. A finding that another explains or
    voids is set aside with the reason, such as an inverted T in a bundle branch block, or APCs in atrial
    fibrillation. Its panel explains each finding in the textbook's terms.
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
    set_aside = Switch(True, help="Leave out the findings that another one explains or voids.")

    def setup(self, **wires: Beats | Findings | None) -> None:
        self._given: dict[str, Finding] = {}
        self._standing: dict[str, Finding] = {}
        self._aside: dict[str, Finding] = {}

    def process(self, beats: Beats | None = None, **wires: Findings | None) -> Findings:
        wired = [wire for wire in wires.values() if wire is not None]
        items = {item.code: item for wire in wired for item in wire.items}
        if items != self._given:
            self._given = items
            self._standing, self._aside = with_precedence(items) if self.set_aside else (items, {})
        aside = {item.code: item for wire in wired for item in wire.set_aside} | self._aside
        until_s = min(wire.until_s for wire in wired)
        return Findings(tuple(self._standing.values()), until_s, set_aside=tuple(aside.values()))

    def warnings(self) -> list[str]:
        return [item.reason for item in self._aside.values()]
