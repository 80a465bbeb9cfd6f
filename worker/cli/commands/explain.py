"""`tcap explain`"""

import click

from worker import explanation
from worker.audit.checks import check
from worker.cli.parameters import attempt_option, job_argument
from worker.cli.terminal import json_option, print_json, print_table, say
from worker.model.formatting import figure, number
from worker.service import Service
from worker.settings import load_settings


@click.command()
@job_argument
@attempt_option
@json_option
def explain(job_id: str, attempt: int | None, as_json: bool) -> None:
    """Say why no plan is better, and what would have to change."""
    record = Service(load_settings()).record(job_id, attempt)
    check(record)  # Never put a false proof into convincing words.
    sentences, remedies, remedy_count = explanation.explain(record)
    if as_json:
        pairs = [remedy._asdict() | {"time": number(remedy.time)} for remedy in remedies]
        print_json({"id": job_id, "sentences": sentences, "remedies": pairs, "remedy_count": remedy_count})
        return
    for sentence in sentences:
        say(sentence)
    print_table(
        (), [(f"  {sender}", f"→ {receiver}", figure(time)) for sender, receiver, time in remedies], right=[2]
    )
