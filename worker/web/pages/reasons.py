"""An explanation as the one section "why no plan is better, and what would help"."""

import math
from typing import NamedTuple

from tcap_solver import Explanation, Remedy, with_slack
from worker.jobs.record import Record
from worker.web.wording import with_times_rounded


class Reasons(NamedTuple):
    why: list[str]
    left_out: list[str]
    advice: list[str]
    closest: list[Remedy]
    """The quickest of the trips that would help if they were quicker."""


def reasons(record: Record, explanation: Explanation) -> Reasons:
    advice, why = explanation.advice, explanation.sentences
    # The certificate names pairs of which one must change. The advice names those that help, and says more.
    if advice and why[-1].startswith("For a faster plan"):
        why = why[:-1]
    closest = advice.trips if advice else explanation.remedies
    helps = [each for each in advice.sentences if not each.startswith("The closest is")] if advice else []

    times = _times_in_words(record, explanation)
    return Reasons(
        why=with_times_rounded(why, times),
        left_out=[group.sentence for group in explanation.left_out],
        advice=with_times_rounded(helps, times),
        closest=closest,
    )


def _times_in_words(record: Record, explanation: Explanation) -> list[float]:
    """Those that an explanation may name. With a slack, the least bottleneck is that of an earlier step."""
    slack = (record.row.options or {}).get("slack", 0)
    slowest = [step.bottleneck for step in record.steps]
    slowest += [time for each in explanation.classes for time in (each.slowest, each.least)]
    limits = [with_slack(time, slack) for time in slowest if slack and time < math.inf]
    return [record.row.total or 0, slack, *slowest, *limits]
