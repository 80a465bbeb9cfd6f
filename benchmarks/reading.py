"""Reading a long table of 100,000 senders, against pandas.read_csv on the same file."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from tcap_solver import read

_SENDERS, _IN_REACH = 100_000, 20
_TARGET = 3


def main(seed: int) -> None:
    print(
        f"{'2,000,000 lines':36}{'tcap s':>8}{'pandas s':>10}{'ratio':>7}{'of CPU':>8}  (target: {_TARGET})"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.csv")
        for name, frame in long_tables(np.random.default_rng(seed)).items():
            frame.to_csv(path, index=False)
            matrix = read(path).matrix
            assert matrix.listed == len(frame)
            assert np.array_equal(np.sort(matrix.values), np.sort(frame["minutes"]))
            ours, theirs = _seconds(partial(read, path), partial(pd.read_csv, path))
            by_clock, of_processor = ours / theirs
            print(f"{name:36}{ours[0]:8.2f}{theirs[0]:10.2f}{by_clock:7.1f}{of_processor:8.1f}")


def long_tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    senders = np.repeat(np.arange(_SENDERS), _IN_REACH)
    steps = random.integers(1, _SENDERS // _IN_REACH, (_SENDERS, _IN_REACH))
    receivers = random.permutation(_SENDERS)[(senders + steps.cumsum(axis=1).ravel()) % _SENDERS]
    minutes = random.uniform(1, 60, len(senders))
    numbered = pd.DataFrame({"origin": senders, "destination": receivers, "minutes": minutes.round(1)})
    named = numbered.assign(
        origin="rider-" + numbered["origin"].astype(str),
        destination="car-" + numbered["destination"].astype(str),
    )
    codes = np.array([f"{code:012x}" for code in random.integers(2**48, size=_SENDERS)], object)
    coded = pd.DataFrame(
        {"origin": codes[senders], "destination": codes[receivers], "minutes": minutes.round(6)}
    )
    return {
        "ids such as 17": numbered,
        "ids such as rider-17": named,
        "random ids, shuffled, six decimals": coded.sample(frac=1, random_state=random),
    }


def _seconds(*works: Callable[[], object]) -> np.ndarray:
    """For each work, the best of three runs in turn: by the clock, and of the processor."""
    return np.min([[_timed(work) for work in works] for _ in range(3)], axis=0)


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor
