"""Steps are taken in order, whichever thread brings them and whenever."""

import time
from functools import partial

import numpy as np
import pytest

from tcap_solver.readers.threads import Turns, each_result


def test_an_early_step_is_left_until_those_before_it_have_come():
    turns, log, lengths = Turns(), [], []
    for number in 2, 0, 3, 5, 1:
        turns.take(number, partial(log.append, number))
        lengths.append(len(log))
    assert lengths == [0, 1, 1, 1, 4]
    assert log == [0, 1, 2, 3]


def test_steps_from_several_threads_never_overlap():
    turns, log, delays = Turns(), [], np.random.default_rng(1).random((100, 2)) / 1000

    def step(number):
        log.append(number)
        time.sleep(delays[number, 0])
        log.append(number)

    def work(number):
        time.sleep(delays[number, 1])
        turns.take(number, partial(step, number))

    list(each_result(work, range(100)))
    assert log == np.arange(100).repeat(2).tolist()


def test_no_step_follows_one_that_failed():
    turns, log = Turns(), []
    turns.take(1, partial({}.pop, "absent"))
    with pytest.raises(KeyError):
        turns.take(0, partial(log.append, 0))
    turns.take(2, partial(log.append, 2))
    assert log == [0]
