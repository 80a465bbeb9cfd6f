"""`tcap diff`, `tradeoff` and `explain --about`, as a planner uses them."""

from collections import Counter

import numpy as np
import pytest

CALLS = {"senders": ["Van", "Car"], "receivers": ["Quay", "Mill"], "unit": "min", "times": [[0, 6], [6, 10]]}


@pytest.fixture
def job(tcap):
    def run(job_id, **fields):
        return tcap("run", "-", "--json", stdin={"id": job_id, **CALLS, **fields}).json

    return run


def test_a_plan_that_drops_a_call_is_not_headlined_as_better(tcap, job):
    job("eight")
    job("nine", times=[[0, None], [6, None]], partial=True)
    lines = tcap("diff", "eight", "nine").out.splitlines()
    assert lines[:2] == ["The plan has 1 pair, 1 fewer than before.", "1 receiver lost a pair: Mill."]
    assert "The slowest trip goes from 6 min to 0 min, with fewer pairs." in lines


def test_lines_are_matched_by_name_whatever_their_order(tcap, job):
    job("eight")
    job("nine", senders=["Bike", "Car"], receivers=["Mill", "Quay"], times=[[1, 9], [9, 7]])
    answer = tcap("diff", "eight", "nine", "--json").json
    changes = [(line["name"], line["change"], line["only_in"]) for line in answer["senders"]["lines"]]
    assert changes == [("Van", "lost", "before"), ("Bike", "gained", "after"), ("Car", "retimed", None)]
    assert answer["receivers"]["counts"] == {"lost": 0, "gained": 0, "moved": 1, "retimed": 1}
    assert (answer["bottleneck_change"], answer["total_change"]) == (1, -4)


def test_the_changes_lead_from_one_plan_to_the_other_with_capacities(tcap, job):
    rng, plans = np.random.default_rng(0), []
    for number in range(12):
        room = {f"{side}_capacity": rng.integers(0, 4, 2).tolist() for side in ("sender", "receiver")}
        result = job(f"j{number}", times=rng.integers(0, 3, (2, 2)).tolist(), **room)
        plans.append(Counter((pair["sender"], pair["receiver"], pair["time"]) for pair in result["pairs"]))
    for number in range(11):
        answer = tcap("diff", f"j{number}", f"j{number + 1}", "--json").json
        for side, step in (("senders", 1), ("receivers", -1)):
            plan = plans[number].copy()
            for line in answer[side]["lines"]:
                for trip in line["trips"]:
                    pair = (line["name"], trip["partner"])[::step]
                    plan[*pair, trip["time_before"]] -= trip["pairs_before"]
                    plan[*pair, trip["time_after"]] += trip["pairs_after"]
            assert plan == plans[number + 1]


def test_a_diff_shows_each_priority_and_compares_no_unlike_units(tcap, job):
    job("eight", receiver_priority={"Mill": 1})
    job("nine", unit="s", times=[[0, 360], [360, 600]])
    out = tcap("diff", "eight", "nine").out
    assert "The times are not compared, since they are in min and in s." in out
    assert "Priority 1 1 within 6 min -" in " ".join(out.split())
    assert "The plans are the same." in tcap("diff", "eight", "eight").out


def test_a_job_without_a_plan_can_be_compared_but_has_no_tradeoff(tcap, job):
    job("eight")
    job("stuck", times=[[1, None], [2, None]])
    assert tcap("diff", "eight", "stuck").out.startswith("stuck has no pairs; it is infeasible.")
    assert "no pairs" in tcap("tradeoff", "stuck", code=2).err
    assert tcap("explain", "stuck", "--about", "Mill", "--json").json["without"]["plan"]["pairs"] == 1
    tcap("diff", "eight", "nine", code=3)


def test_choosing_a_point_stores_a_replan_with_its_total(tcap, job):
    job("eight", batch="day")
    assert "tcap tradeoff eight --slack 4" in tcap("tradeoff", "eight").out
    replan = tcap("tradeoff", "eight", "--slack", 4, "--json").json
    assert (replan["bottleneck"], replan["total"], replan["changed_pairs"]) == (10, 10, 2)
    assert (replan["batch"], replan["source"]) == (None, None)
    assert tcap("tradeoff", "eight", "--slack", 4, "--json").json == replan
    tcap("verify", replan["id"])
    assert "slack" in tcap("tradeoff", "eight", "--slack", -1, code=2).err


def test_about_says_what_a_choice_costs_and_who_is_left_out(tcap, job):
    job("eight")
    lines = [" ".join(line.split()) for line in tcap("explain", "eight", "--about", "Van").out.splitlines()]
    assert lines[0] == "Van is paired with Mill (6 min)."
    assert "With Quay 0 min 2 10 min (+4) 10 min (-2)" in lines
    assert "Without Van 1 (-1) 6 min 6 min (-6) leaves out Mill" in lines


def test_a_label_must_name_one_line(tcap, job):
    job("eight", receivers=["Van", "Mill"])
    assert "both a sender and a receiver" in tcap("explain", "eight", "--about", "Van", code=2).err
    assert (
        tcap("explain", "eight", "--about", "Van", "--side", "receiver", "--json").json["side"] == "receiver"
    )
    assert "did you mean 'Mill'?" in tcap("explain", "eight", "--about", "mill", code=2).err
