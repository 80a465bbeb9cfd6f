"""Results as people read them."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

from worker.cli.terminal import print_table, say
from worker.jobs.formatting import format_time, pluralize
from worker.result import Document, receiver_name, sender_name

_MOST_LEFT_OUT = 20


def print_result(result: Document, most_pairs: int | None = None) -> None:
    print_table((), _facts(result))
    if pairs := result["pairs"]:
        say()
        rows = [_pair_row(pair, result["bottleneck"]) for pair in pairs[:most_pairs]]
        print_table(
            ("Sender", "Receiver", f"Time ({unit})" if (unit := result.get("unit")) else "Time", ""),
            rows,
            right=[2],
        )
        if len(rows) < len(pairs):
            say(f"… and {pluralize(len(pairs) - len(rows), 'more pair')}; --output and `tcap show` give all")


def print_results(results: Sequence[Document]) -> None:
    heads = "Job", "Status", "Bottleneck", "Total", "Pairs", "Iterations", "Batch", "Finished", ""
    print_table(heads, [_result_row(result) for result in results], right=[2, 3, 4, 5])


def _facts(result: Document) -> list[tuple[str, str]]:
    has_plan, changed = result["bottleneck"] is not None, result["changed_pairs"]
    facts = {
        "Job": result["id"] + (f" (attempt {result['attempt']})" if result["attempt"] > 1 else ""),
        "Status": result["status"]
        + ("; `tcap explain` says why" if result["status"] == "infeasible" else ""),
        "Reason": result["error"],
        "Batch": result["batch"],
        "Bottleneck": has_plan and format_time(result["bottleneck"], result.get("unit")),
        "Total": has_plan and format_time(result["total"], result.get("unit")),
        "Iterations": has_plan and str(result["iterations"]),
        "Changed": changed is not None and f"{changed:,} of {pluralize(len(result['pairs']), 'pair')}",
        "Senders left out": _some([sender_name(sender) for sender in result["unpaired_senders"]]),
        "Receivers left out": _some([receiver_name(receiver) for receiver in result["unpaired_receivers"]]),
        "Receipt": result["receipt"],
    }
    return [(name, value) for name, value in facts.items() if value]


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_LEFT_OUT
    return ", ".join(names[:_MOST_LEFT_OUT]) + (f" and {more:,} more" if more > 0 else "")


def _pair_row(pair: Document, bottleneck: float) -> list[str]:
    mark = "slowest" if pair["time"] == bottleneck else ""
    return [sender_name(pair["sender"]), receiver_name(pair["receiver"]), format_time(pair["time"]), mark]


@lru_cache(maxsize=1)  # The jobs of a lot finish in the same second.
def _local_time(second: str) -> str:
    return f"{datetime.fromisoformat(second + 'Z').astimezone():%Y-%m-%d %H:%M:%S}"


def _result_row(result: Document) -> list[str]:
    has_plan, finished = result["bottleneck"] is not None, result["finished_at"]
    counts = [str(len(result["pairs"])), str(result["iterations"])] if has_plan else ["-", "-"]
    changed = (
        "" if result["changed_pairs"] is None else f"{pluralize(result['changed_pairs'], 'pair')} changed"
    )
    return [
        result["id"],
        result["status"],
        format_time(result["bottleneck"], result.get("unit")),
        format_time(result["total"], result.get("unit")),
        *counts,
        result["batch"] or "-",
        _local_time(finished[:19]) if finished else "-",
        result["error"] or changed,
    ]
