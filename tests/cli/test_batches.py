"""`tcap batch` without Redis, and the workbook."""

import json
from pathlib import Path

import openpyxl
import pytest

from worker.service import plan_writers

AWKWARD = ["=1+1", "<r><t>x</t></r>", "http://a.invalid", "007", "{=A1}", "a\x01b"]


@pytest.fixture
def night(tcap):
    Path("night").mkdir()
    Path("night/labels.json").write_text(json.dumps({"times": [[1]] * len(AWKWARD), "senders": AWKWARD}))
    Path("night/stuck.json").write_text("[[1, null], [2, null]]")
    Path("night/typo.csv").write_text("1,2\n3,soon\n")
    tcap("run", "night", "--batch", "night", code=2)


def test_show_puts_first_what_needs_a_person(night, tcap):
    heading, rejected, infeasible, _, tally = tcap("batch", "show", "night").out.splitlines()
    assert heading.startswith("Needs attention")
    assert ("typo.csv" in rejected, "soon" in rejected, "infeasible" in infeasible) == (True, True, True)
    assert "3 of 3 jobs finished" in tally


def test_wait_exits_as_submit_does(night, tcap):
    assert tcap("batch", "wait", "night", "--json", code=2).json["done"] is True
    tcap("run", "night/stuck.json", "--batch", "answered")
    tcap("batch", "wait", "answered")


@pytest.mark.parametrize("command", ["wait", "show", "cancel", "retry"])
def test_an_unknown_batch_is_not_found(night, tcap, command):
    assert "no batch 'day'" in tcap("batch", command, "day", code=3).err


def test_the_workbook_keeps_text_as_text_and_goes_on_past_a_full_sheet(night, tcap, monkeypatch):
    monkeypatch.setattr(plan_writers, "_SHEET_ROWS", 5)
    tcap("batch", "show", "night", "--output", "plans.xlsx")
    workbook = openpyxl.load_workbook("plans.xlsx")
    assert workbook.sheetnames == ["Summary", "Plans", "Failures", "Plans 2"]
    senders = [cell for name in ("Plans", "Plans 2") for cell in workbook[name]["A"][1:]]
    assert sorted(cell.value.replace("_x0001_", "\x01") for cell in senders) == sorted(AWKWARD)
    assert {(cell.data_type, cell.hyperlink) for cell in senders} == {("s", None)}
    assert sorted(row[1] for row in workbook["Failures"].iter_rows(min_row=2, values_only=True)) == [
        "infeasible",
        "rejected",
    ]
    assert workbook["Summary"].max_row == 4


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".jsonl"])
def test_plans_in_the_folder_are_not_read_back_as_problems(tcap, suffix):
    Path("day").mkdir()
    Path("day/times.csv").write_text("1,2\n3,4\n")
    tcap("run", "day", "--output", f"day/plans{suffix}")
    assert tcap("run", "day", "--json").json["bottleneck"] == 3
