"""Which finding explains or voids which others, as a reader of ECGs would have it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from instruments.core import Finding, Samples
from instruments.rhythm.av_block.patterns import COMPLETE, MOBITZ_2, TWO_TO_ONE, WENCKEBACH

INFARCTS = ("old_inferior_mi", "old_lateral_mi", "old_septal_mi")
REPOLARISATION = ("st_elevation", "t_inversion", "long_qt")
WIDE = ("wide_qrs", "left_bundle_branch_block", "right_bundle_branch_block")
EARLY_ATRIAL = ("apc", "atrial_run")
P_WAVES = ("hidden_p", "prolonged_pr")
SECOND_DEGREE = (WENCKEBACH, MOBITZ_2, TWO_TO_ONE)
# A finding is set aside when this share of its time lies in the episodes of the cause. The rest is scatter.
MOST = 0.9
CAPITALS = ("apc", "av", "lvh", "mi", "p", "pr", "pvc", "qrs", "qt", "st", "t")


class Rule(NamedTuple):
    causes: tuple[str, ...]
    voided: tuple[str, ...]
    why: str
    margin_s: float = 5.0  # how far around an episode of the cause it reaches
    up_to_percent: float = 100.0  # a finding in a greater share of the beats stands
    unless_checked: str = ""  # the rule gives way where this check could be made


# A cause that an earlier rule has set aside voids nothing.
RULES = (
    Rule(
        ("ventricular_fibrillation",),
        (
            *(
                "ventricular_tachycardia",
                "atrial_fibrillation",
                "atrial_flutter",
                "tachycardia",
                "bradycardia",
            ),
            *("pvc", "couplet", "bigeminy", "trigeminy", "ventricular_run", "ventricular_pacing", "lvh"),
            *(*EARLY_ATRIAL, *P_WAVES, *WIDE, *REPOLARISATION, *INFARCTS),
        ),
        "ventricular fibrillation has no beats to judge",
        1.0,
    ),
    Rule(
        ("ventricular_tachycardia",),
        ("atrial_flutter", "ventricular_pacing", "lvh", *P_WAVES, *WIDE, *REPOLARISATION, *INFARCTS),
        "in ventricular tachycardia the beats start in the ventricles, which changes all their waves",
    ),
    Rule((COMPLETE,), SECOND_DEGREE, "in complete block a P wave only seems to lead a beat, by chance", 30.0),
    Rule(
        (COMPLETE,), P_WAVES, "in complete block the P waves lead no beat, so there is no PR interval", 30.0
    ),
    Rule((WENCKEBACH,), P_WAVES, "in Wenckebach block PR grows from beat to beat, and P may hide in T", 10.0),
    Rule(
        (COMPLETE, *SECOND_DEGREE),
        ("bradycardia", "pause"),
        "the AV block explains it: the sinus node is on time, and its beats do not get through",
        12.0,
    ),
    Rule(
        (COMPLETE, *SECOND_DEGREE),
        (*EARLY_ATRIAL, "atrial_fibrillation"),
        "beside the long intervals of an AV block, sinus beats look early and irregular",
        40.0,
    ),
    Rule(
        (COMPLETE, *SECOND_DEGREE), ("long_qt",), "a blocked P wave can pass for the end of the T wave", 12.0
    ),
    Rule(
        ("atrial_flutter",),
        (*EARLY_ATRIAL, *P_WAVES, *REPOLARISATION),
        "flutter waves take the place of P waves, and run through ST and T",
    ),
    Rule(
        ("atrial_fibrillation",),
        (*EARLY_ATRIAL, *P_WAVES),
        "atrial fibrillation has no P waves, and no sinus rhythm for a beat to be early in",
        15.0,
    ),
    Rule(
        ("atrial_fibrillation",),
        ("bradycardia",),
        "in atrial fibrillation a few long intervals come by chance",
        up_to_percent=50.0,
    ),
    Rule(
        ("ventricular_pacing",),
        # Not a left bundle branch block, which without the stimulus can look just the same.
        ("lvh", "wide_qrs", *P_WAVES, *REPOLARISATION, *INFARCTS),
        "a pacemaker starts each beat in the ventricle, which changes all its waves",
    ),
    Rule(
        ("left_bundle_branch_block",),
        ("lvh", *REPOLARISATION, *INFARCTS),
        "left bundle branch block itself changes the Q waves, the voltages, ST and T",
    ),
    Rule(
        ("right_bundle_branch_block", "wide_qrs"),
        ("t_inversion", "long_qt"),
        "ventricles that fire late also recover late, and the other way round",
    ),
    Rule(
        ("wide_qrs",),
        ("st_elevation",),
        "a wide QRS complex shifts ST, and one lead cannot tell that from injury",
        unless_checked="left_bundle_branch_block",
    ),
    Rule(
        ("prolonged_pr",),
        ("hidden_p",),
        "a P wave that comes so early may hide in the T wave before it",
        60.0,
    ),
)


def time_within(episodes_s: Samples, causes: list[Finding], margin_s: float) -> Samples:
    """How much of each episode lies in those of the causes, or within their margins."""
    spans = np.add(sorted(span for cause in causes for span in cause.episodes), (-margin_s, margin_s))
    # Each span is cut to begin after those before it, so that no time counts twice.
    edges_s = np.maximum.accumulate(spans.ravel())
    covered_s = np.cumsum(np.diff(edges_s, prepend=edges_s[0]) * (np.arange(len(edges_s)) % 2))
    return np.diff(np.interp(episodes_s, edges_s, covered_s))[:, 0]


def with_precedence(findings: Mapping[str, Finding]) -> tuple[dict[str, Finding], dict[str, Finding]]:
    """The findings that stand, less their voided episodes, and those set aside, whose reasons say why."""
    standing, aside = dict(findings), {}
    for rule in RULES:
        causes = [item for code in rule.causes if (item := standing.get(code)) and _is_raised(item)]
        for code in rule.voided if causes and rule.unless_checked not in findings else ():
            item = standing.get(code)
            if item is None or not _is_raised(item) or (item.percent or 0) > rule.up_to_percent:
                continue
            episodes_s = np.array(item.episodes)
            within_s, lengths_s = time_within(episodes_s, causes, rule.margin_s), np.diff(episodes_s)[:, 0]
            kept = within_s < MOST * lengths_s
            if within_s.sum() >= MOST * lengths_s.sum():
                aside[code] = replace(
                    standing.pop(code), reason=f"{name_of(code)} was set aside: {rule.why}."
                )
            elif not kept.all():
                note = f"Set aside in {(~kept).sum()} of {len(kept)} episodes: {rule.why}."
                episodes = tuple(compress(item.episodes, kept))
                standing[code] = replace(item, episodes=episodes, reason=f"{item.reason} {note}")
    return standing, aside


def name_of(code: str) -> str:
    first, *rest = (word.upper() if word in CAPITALS else word for word in code.split("_"))
    return " ".join([first[0].upper() + first[1:], *rest])


def _is_raised(finding: Finding) -> bool:
    return finding.level != "green" and bool(finding.episodes)
