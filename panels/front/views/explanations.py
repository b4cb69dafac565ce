"""What each finding means, in the textbook's terms, beside what was measured."""

from __future__ import annotations

from dataclasses import replace

from instruments.rhythm.gather import GatherFindings
from panels.formatting import CLASSROOM_NOTE
from panels.front.view import View, fill
from panels.front.views.findings import needs_classroom_note
from panels.front.views.verdict import FindingsList
from panels.workbench import Workbench

EXPLANATIONS = {
    "av_block_wenckebach": "Second-degree block, Mobitz I. The AV node tires with each beat, so PR grows "
    "until one P wave is not conducted. After that rest, PR is short again.",
    "av_block_mobitz_2": "Second-degree block below the AV node, where conduction is all or nothing. PR "
    "is constant, and a QRS complex drops out without warning.",
    "av_block_2_to_1": "Second-degree block of every other P wave. With no two PR intervals in a row to "
    "compare, it may be Mobitz I or II.",
    "av_block_complete": "Third-degree block. No P wave is conducted, and a slow escape focus drives the "
    "ventricles, so P waves march through the QRS complexes.",
    "blocked_p": "The atria fired and the ventricles did not follow. Each is marked P × on the trace.",
    "prolonged_pr": "First-degree AV block. Every P wave is conducted, but slowly. It is common in athletes.",
    "hidden_p": "No P wave leads the beats, so the sinus node may not be setting the pace.",
    "atrial_fibrillation": "The atria quiver, and the AV node passes impulses at random.",
    "atrial_flutter": "One wave circles the right atrium about 300 times a minute. The AV node passes "
    "every second, third or fourth turn.",
    "wide_qrs": "The impulse spreads from cell to cell, not through both bundle branches. A bundle branch "
    "block, a pacemaker or pre-excitation can cause it. V1 and V6 tell them apart.",
    "left_bundle_branch_block": "The left ventricle fires last, by way of the right. V1 has a deep, broad "
    "S, and I and V6 a broad or notched R with no Q.",
    "right_bundle_branch_block": "The right ventricle fires last, by way of the left. V1 has a second R "
    "(rSR'), and I and V6 a broad S.",
    "ventricular_pacing": "A pacemaker at the apex of the right ventricle starts each beat, which then "
    "spreads slowly upward and to the left. Look for a narrow spike before the QRS complex.",
    "long_qt": "The ventricles take long to repolarise, as with some drugs, low potassium or an inherited "
    "channel fault. Check the end of T with the calipers, since a U wave can pass for it.",
    "ventricular_tachycardia": "A focus or a circuit in the ventricles sets a fast pace, with wide "
    "complexes.",
    "ventricular_fibrillation": "The ventricles quiver and pump nothing. In a person who is awake, it is "
    "an artefact.",
    "asystole": "The ventricles stand still. In a person who is awake, it is a loose lead.",
}


class ExplanationsView(View):
    vi_ids = (GatherFindings.id,)
    tile_size = (9, 7)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.findings_list = FindingsList()
        fill(self, self.findings_list)

    @property
    def caption(self) -> str:
        return "What was found, and why"

    def refresh(self) -> None:
        findings = self.output("findings")
        raised = [
            replace(item, reason=f"{item.reason} {EXPLANATIONS.get(item.code, '')}".strip())
            for item in (findings.items if findings else ())
            if item.level != "green"
        ]
        notes = [item.reason for item in findings.set_aside] if findings else []
        notes += [CLASSROOM_NOTE] if needs_classroom_note(self.workbench, raised) else []
        self.findings_list.show_findings(raised, notes if raised else ["No check has found anything."])
