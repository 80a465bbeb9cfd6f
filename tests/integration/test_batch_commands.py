"""A batch's night, through Redis and real workers."""

from pathlib import Path

import openpyxl


def test_a_batch_is_waited_for_cancelled_retried_and_exported(deployment, tcap, name):
    Path("night").mkdir()
    for number in range(3):
        Path(f"night/{number}.json").write_text(f"[[{number}]]")
    with deployment.paused():
        tcap("submit", "night", "--batch", name)
        assert "finished 0 of 3 jobs" in tcap("batch", "wait", name, "--timeout", 0.2, code=5).err
        assert tcap("batch", "cancel", name, "--json").json["cancelled"] == 3
    assert tcap("batch", "wait", name, "--json", code=1).json["statuses"] == {"cancelled": 3}
    assert tcap("batch", "retry", name, "--json").json["retried"] == 3
    Path("night/typo.csv").write_text("1,soon\n")
    tcap("submit", "night/typo.csv", "--batch", name, code=2)
    done = tcap("batch", "wait", name, "--timeout", 60, "--output", "plans.xlsx", "--json", code=2).json
    assert done["statuses"] == {"optimal": 3, "rejected": 1}
    assert [sheet.max_row - 1 for sheet in openpyxl.load_workbook("plans.xlsx")] == [4, 3, 1]
