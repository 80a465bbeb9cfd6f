"""The kernels want no more senders than receivers. Other problems are turned over for them."""

from tcap_solver.search.compiler import kernel
from tcap_solver.times import Times

_STRIP = 64


@kernel
def turn(cells: Times, senders: int, receivers: int, turned: Times) -> None:
    """In strips of rows that fit the cache, which is several times as fast as column by column."""
    for first in range(0, senders, _STRIP):
        for receiver in range(receivers):
            for sender in range(first, min(first + _STRIP, senders)):
                turned[receiver * senders + sender] = cells[sender * receivers + receiver]
