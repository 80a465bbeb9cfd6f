"""Parts that are worked on side by side take their steps in order, whatever becomes of the others."""

import time
from functools import partial

import numpy as np
import pytest

from tcap_solver.readers.threads import in_turns


def stepping(log, quitter=None, failure=None):
    delays = np.random.default_rng(1).random((20, 2)) / 500

    def steps(part):
        for step, delay in enumerate(delays[part]):
            if part == quitter and failure:
                raise failure
            if part == quitter:
                return
            time.sleep(delay)
            yield partial(log[step].append, part)

    return steps


@pytest.mark.parametrize("quitter", [None, 0, 7, 19])
def test_each_step_is_taken_in_the_order_of_the_parts(quitter):
    log = [], []
    counts = [*in_turns(stepping(log, quitter), range(20), 2)]
    assert counts == [0 if part == quitter else 2 for part in range(20)]
    assert log[0] == log[1] == [part for part in range(20) if part != quitter]


def test_a_part_that_fails_holds_up_no_other_and_spares_the_late_ones():
    log = [], []
    with pytest.raises(KeyError):
        list(in_turns(stepping(log, 1, KeyError), range(20), 2))
    assert log[0] == log[1] == sorted(log[0])
    assert log[0][:2] == [0, 2]
    assert 19 not in log[0]
