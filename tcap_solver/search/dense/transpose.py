"""The kernels want no more senders than receivers. Other problems are turned over for them."""

from tcap_solver.search.compiler import kernel
from tcap_solver.times import Times

_STRIP = 64


@kernel
def turn(times: Times, turned: Times) -> None:
    """In strips of rows that fit the cache, which is several times as fast as column by column."""
    senders, receivers = times.shape
    first = 0
    while first < senders:
        end = first + _STRIP if first + _STRIP < senders else senders
        for receiver in range(receivers):
            for sender in range(first, end):
                turned[receiver, sender] = times[sender, receiver]
        first = end
