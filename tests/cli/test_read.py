"""`tcap read`"""

from pathlib import Path

import pytest

from tcap_solver import PlanFileError, read

TABLE = "Minutes,Quay,Mill,Vans,Notes\nAlder,14,-,2,ok\nBirch\x1b[2J,21,38.5,1,\n"


def test_it_shows_what_was_understood_and_stores_nothing(tcap):
    out = tcap("read", "-", "--sender-capacity", "Vans", stdin=TABLE).out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Senders 2, with a capacity of 3 in all: Alder, Birch\\x1b[2J" in lines
    assert {"Unit min", "skipped the column 'Notes' (remarks)", "Quay Mill", "Alder 14 -"} <= {*lines}
    assert not [*Path().iterdir()]


def test_json_has_the_same_facts(tcap):
    shown = tcap("read", "-", "--json", "--ignore", "Vans", "--max-time", "30", stdin=TABLE).json
    assert (shown["shape"], shown["unit"], shown["receivers"]) == ([2, 2], "min", ["Quay", "Mill"])
    assert (shown["corner"]["times"], shown["unread"]) == ([[14, None], [21, None]], ["Vans", "Notes"])


def test_range_chooses_among_the_tables_that_a_refusal_lists(tcap):
    sheet = ",A,B\nP,4,9\nQ,6,2\n\n,A,B\nP,1,0\nQ,0,1\n"
    assert tcap("read", "-", "--json", stdin=sheet, code=2).json["choices"] == {"range": ["A1:C3", "A5:C7"]}
    assert tcap("run", "-", "--json", "--no-store", "--range", "A1:C3", stdin=sheet).json["bottleneck"] == 4


def test_a_row_of_priorities_decides_who_is_served(tcap):
    sheet = ",Near,Far\nVan,4,9\nUrgency,2,1\n"
    flags = "--json", "--no-store", "--receiver-priority", "Urgency"
    assert tcap("run", "-", *flags, stdin=sheet).json["bottleneck"] == 9


def test_a_large_table_shows_only_its_corner(tcap):
    pairs = "from,to,time\n" + "".join(f"s{k},r{k},1\n" for k in range(10_000))
    assert len(tcap("read", "-", stdin=pairs).out) < 1000


def test_a_refusal_in_json_names_its_cell_and_its_choices(tcap):
    shown = tcap("read", "-", "--json", stdin=",A,B\nP,4,-1\n", code=2).json
    assert (shown["row"], shown["column"], shown["choices"]) == (2, 3, {"forbid": ["-1"]})


def test_a_switch_that_may_be_unset_has_both_forms(tcap):
    half = ",B,C\nA,4,5\nB,,6\n"
    assert "--no-symmetric" in tcap("read", "-", stdin=half, code=2).err
    shapes = [tcap("read", "-", "--json", f"--{no}symmetric", stdin=half).json["shape"] for no in ("", "no-")]
    assert shapes == [[3, 3], [2, 2]]


@pytest.mark.parametrize("suffix", ["csv", "json", "jsonl", "xlsx"])
@pytest.mark.parametrize("jobs", [1, 3])
def test_a_plan_is_not_read_back_as_a_problem(tcap, suffix, jobs):
    tcap(
        "run",
        "-",
        "--output",
        f"plan.{suffix}",
        stdin="".join(f'{{"times": [[{k}]]}}\n' for k in range(jobs)),
    )
    with pytest.raises(PlanFileError, match=f"plan.{suffix}: this is a plan that tcap wrote"):
        read(f"plan.{suffix}")


def test_a_folders_run_skips_plans_and_the_file_of_capacities(tcap):
    Path("day").mkdir()
    Path("day/times.csv").write_text(",A,B\nP,4 min,9 min\nQ,6 min,2 min\n")
    Path("day/vans.csv").write_text("P,1\nQ,1\n")
    flags = "--sender-capacity", "day/vans.csv"
    tcap("run", "day", *flags, "--output", "day/plan.csv")
    again = tcap("run", "day", *flags, "--json")
    assert (again.json["bottleneck"], again.json["unit"]) == (4, "min")
    assert "plan.csv: skipped, since it is a plan" in again.err
    assert "a plan that tcap wrote" in tcap("run", "day/plan.csv", code=2).err
