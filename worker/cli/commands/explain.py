"""`tcap explain`"""

import click

from worker.cli.parameters import attempt_option, job_argument
from worker.cli.terminal import json_option, print_json, print_table, say
from worker.jobs.formatting import format_time
from worker.ledger.checks import check
from worker.service.service import Service, explained
from worker.settings import Settings


@click.command()
@job_argument
@attempt_option
@json_option
def explain(job_id: str, attempt: int | None, as_json: bool) -> None:
    """Say why no plan is better, and what to change."""
    record = Service(Settings()).record(job_id, attempt)
    check(record)  # Never put a false proof into convincing words.
    explanation = explained(record)
    if as_json:
        print_json({"id": job_id, **explanation.as_json()})
        return
    for sentence in explanation.sentences:
        say(sentence)
    remedies = [
        (f"  {sender}", f"→ {receiver}", format_time(time, explanation.unit))
        for sender, receiver, time in explanation.remedies
    ]
    print_table((), remedies, right=[2])
    if explanation.left_out:
        say()
        say("Left out")
        for group in explanation.left_out:
            say(f"  {group.sentence}")
    if explanation.advice:
        for line in explanation.advice.lines():
            say(line)
