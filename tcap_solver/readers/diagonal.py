"""Tables whose senders and receivers are the same places: the diagonal, and half a chart."""

import math

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.matrix import Indices, SparseMatrix
from tcap_solver.readers.draft import Draft, ListedPairs, Mask, draft_of_pairs
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.labels import abbreviates, matching_labels
from tcap_solver.readers.options import SPELLINGS, ReadOptions

_NO_SENDER = -1


def without_diagonal(draft: Draft, options: ReadOptions) -> Draft:
    return draft.without(_diagonal(draft, _settled_places(draft, "--forbid-diagonal", options)))


def has_zero_diagonal(draft: Draft, options: ReadOptions) -> bool:
    zeros, wanted = draft.values == 0, max(min(draft.shape), 2)
    if np.count_nonzero(zeros) < wanted or (own := _own_senders(draft, options)) is None:
        return False
    return bool(np.count_nonzero(zeros & _diagonal(draft, own)) >= wanted)


def refuse_half_chart(draft: Draft, options: ReadOptions) -> None:
    if _is_half_chart(draft, options):
        raise ReadError(
            "each pair of places has a time in one direction only, as in half of a chart; "
            "give --symmetric if it holds both ways, or --no-symmetric if the other way is as written",
            symmetric=[True, False],
        )


def made_symmetric(draft: Draft, options: ReadOptions) -> Draft:
    """With every place on both sides, and each time in both directions."""
    own = _settled_places(draft, "--symmetric", options)
    pairs, size = _between_places(draft, own, draft.values < np.inf)
    is_diagonal = pairs.senders == pairs.receivers
    if _goes_by_position(draft, options) and pairs.times[is_diagonal].any():
        raise ReadError("--symmetric needs labels that both sides share, or a diagonal of zeros or blanks")
    if _is_half_chart(draft, options):
        pairs = pairs.only(is_diagonal | (pairs.times > 0))  # Zeros may fill the other half.
    senders = draft.senders
    if senders and draft.receivers:
        senders += tuple(draft.receivers[k] for k in np.flatnonzero(own == _NO_SENDER))
    receivers = draft.receivers if _goes_by_position(draft, options) else senders
    both_ways = ListedPairs(
        np.append(pairs.senders, pairs.receivers),
        np.append(pairs.receivers, pairs.senders),
        np.tile(pairs.times, 2),
    )

    def conflict(first: int, second: int) -> ReadError:
        ends = (
            quoted(senders[k] if senders else k + 1)
            for k in (both_ways.senders.item(first), both_ways.receivers.item(first))
        )
        times = f"{both_ways.times[first]:g} and {both_ways.times[second]:g}"
        return ReadError(f"--symmetric finds two times between {' and '.join(ends)}: {times}")

    whole = draft_of_pairs(both_ways, (size, size), conflict)
    times = (whole if isinstance(draft.times, SparseMatrix) else whole.as_dense(options.max_cells)).times
    return draft._replace(times=times, senders=senders, receivers=receivers).noted(
        f"made symmetric, with {size} places"
    )


def _shared(draft: Draft, options: ReadOptions) -> dict[int, int]:
    return matching_labels(draft.receivers or (), draft.senders or (), exactly=options.spellings == "keep")


def _goes_by_position(draft: Draft, options: ReadOptions) -> bool:
    return not _shared(draft, options)


def _own_senders(draft: Draft, options: ReadOptions) -> Indices | None:
    """For each receiver, the sender at its place: by label if the sides share any, else by position."""
    if shared := _shared(draft, options):
        own = np.full(draft.shape[1], _NO_SENDER)
        own[list(shared)] = list(shared.values())
        return own
    # A list of labelled pairs has no order to go by.
    has_order = not (isinstance(draft.times, SparseMatrix) and draft.senders and draft.is_table)
    return np.arange(draft.shape[1]) if has_order and draft.shape[0] == draft.shape[1] else None


def _settled_places(draft: Draft, flag: str, options: ReadOptions) -> Indices:
    """Like `_own_senders`, but labels that are left over and may yet be one place need --spellings."""
    own = _own_senders(draft, options)
    if own is None:
        raise ReadError(
            f"{flag} needs a square matrix or labels that both sides share; "
            f"this table is {draft.shape[0]} x {draft.shape[1]} and has none"
        )
    lone_senders = ~np.isin(np.arange(draft.shape[0]), own)
    has_left_overs = lone_senders.any() and _NO_SENDER in own
    if options.spellings == "keep" or not (has_left_overs and draft.senders and draft.receivers):
        return own
    pairs = draft.pairs(draft.values < np.inf)
    pairs = pairs.only(lone_senders[pairs.senders] & (own[pairs.receivers] == _NO_SENDER))
    pairs = pairs.only((pairs.times == 0) | (pairs.senders == pairs.receivers))
    for sender, receiver, time in zip(*(each.tolist() for each in pairs), strict=True):
        labels = draft.senders[sender], draft.receivers[receiver]
        if lone_senders[sender] and own[receiver] == _NO_SENDER and (time == 0 or abbreviates(*labels)):
            if options.spellings is None:
                raise ReadError(
                    f"the sender {quoted(labels[0])} and the receiver {quoted(labels[1])} may be one place; "
                    "give --spellings merge if they are, or --spellings keep",
                    spellings=SPELLINGS,
                )
            own[receiver], lone_senders[sender] = sender, False
    return own


def _diagonal(draft: Draft, own: Indices) -> Mask:
    if isinstance(draft.times, SparseMatrix):
        return np.equal(draft.times.rows(), own[draft.times.cols])
    return np.equal(np.arange(draft.shape[0])[:, None], own)


def _between_places(draft: Draft, own: Indices, chosen: Mask) -> tuple[ListedPairs, int]:
    """The pairs with both ends numbered as places, and the number of places. The senders come first."""
    is_new, pairs = own == _NO_SENDER, draft.pairs(chosen)
    places = np.where(is_new, draft.shape[0] + np.cumsum(is_new) - 1, own)
    return pairs._replace(receivers=places[pairs.receivers]), draft.shape[0] + int(is_new.sum())


def _is_half_chart(draft: Draft, options: ReadOptions) -> bool:
    """Whether the places have an order in which each has a time to those after it, and to no others."""
    if draft.values.size < math.comb(max(draft.shape), 2):
        return False
    has_time = (draft.values > 0) & (draft.values < np.inf)
    count = np.count_nonzero(has_time)
    size = math.isqrt(2 * count) + 1
    if size < 3 or count != math.comb(size, 2) or (own := _own_senders(draft, options)) is None:
        return False
    if (
        not isinstance(draft.times, SparseMatrix)
        and np.triu(has_time, 1).any()
        and np.tril(has_time, -1).any()
    ):
        return False
    pairs, places = _between_places(draft, own, has_time)
    if places != size or (_goes_by_position(draft, options) and not has_zero_diagonal(draft, options)):
        return False
    onward = np.bincount(pairs.senders, minlength=size)
    return bool((onward[pairs.senders] > onward[pairs.receivers]).all())
