"""Reading a long table of 100,000 senders, with twenty receivers in reach of each."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tcap_solver import read

_SENDERS, _IN_REACH = 100_000, 20


def main(seed: int) -> None:
    print(f"{'2,000,000 lines':36}{'seconds':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pairs.csv")
        for name, frame in long_tables(np.random.default_rng(seed)).items():
            frame.to_csv(path, index=False)
            matrix = read(path).matrix
            assert matrix.listed == len(frame)
            assert np.array_equal(np.sort(matrix.values), np.sort(frame["minutes"]))
            print(f"{name:36}{min(_seconds_to_read(path) for _ in range(3)):8.2f}")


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


def _seconds_to_read(path: Path) -> float:
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start
