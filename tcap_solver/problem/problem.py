"""A problem: the times, the names that go with them, and what the plan must be like."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError, is_printable, quoted
from tcap_solver.limits import MAX_CELLS
from tcap_solver.problem.matrix import DenseMatrix, Flags, SparseMatrix, matrix_of
from tcap_solver.problem.options import DEFAULTS, Options, Side, checked, pairs_of, wanted_pairs
from tcap_solver.problem.plans import Indices, Plan, as_plan, improves, joined, without
from tcap_solver.problem.scope import Scope
from tcap_solver.problem.times import frame_labels, has_unique_labels, is_frame

_MAX_UNIT_LENGTH = 20
_KEPT = ("matrix", "shape", "senders", "receivers", "source", "notes", "job_fields", "unit", "options")


class DistinctLabels(tuple[str, ...]):
    """Labels that their maker has told apart already."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem:
    """Checked and normalised when it is made. `solve` and `verify` take one wherever they take times.

    `times` and the options are what `solve` takes, and a frame brings its own labels. An array of float64
    is shared with the caller, not copied. `max_cells` refuses a larger problem before memory is spent on it.

    >>> problem = Problem([[4, None], [3, 8]], senders=["Van 1", "Van 2"], fixed=[("Van 2", 1)])
    >>> problem.shape, problem.options.fixed
    ((2, 2), ((1, 1),))
    """

    times: Any
    """As an array, with inf for a forbidden pair. `matrix` holds them, and stays sparse."""
    senders: tuple[str, ...] | None = None
    receivers: tuple[str, ...] | None = None
    source: str = ""
    """Where it came from, for messages: the file, with the line if the file holds many."""
    notes: tuple[str, ...] = ()
    """What was read and what was skipped, in short phrases for people."""
    job_fields: Mapping[str, Any] = field(default_factory=dict)
    """A job file's other fields (id, start, metadata, ...), unchecked."""
    unit: str | None = None
    """Such as "min". It is only shown."""
    options: Options = DEFAULTS
    if TYPE_CHECKING:  # No fields, so that `dataclasses.replace` does not pass them on.
        matrix: DenseMatrix | SparseMatrix = field(init=False)
        shape: tuple[int, int] = field(init=False)

    def __init__(
        self,
        times: Any,
        senders: Sequence[str] | None = None,
        receivers: Sequence[str] | None = None,
        source: str = "",
        notes: Sequence[str] = (),
        job_fields: Mapping[str, Any] | None = None,
        *,
        unit: str | None = None,
        options: Options = DEFAULTS,
        max_cells: int | None = None,
        **named_options: Any,
    ) -> None:
        matrix = matrix_of(times, max_cells)
        matrix.check_values()
        if type(times) is not np.ndarray and is_frame(times):
            senders = frame_labels(times.index) if senders is None else senders
            receivers = frame_labels(times.columns) if receivers is None else receivers
        fields = self.__dict__
        fields["matrix"], fields["shape"] = matrix, matrix.shape
        if senders is not None or receivers is not None:
            fields["senders"] = _labels(senders, "senders", matrix.shape[0])
            fields["receivers"] = _labels(receivers, "receivers", matrix.shape[1])
        if source or notes:
            fields["source"], fields["notes"] = source, tuple(notes)
        if unit is not None:
            fields["unit"] = _unit(unit)
        fields["job_fields"], fields["options"] = job_fields or {}, options
        if named_options or options is not DEFAULTS:
            self._set_options(named_options)

    @classmethod
    def of_times(cls, times: Any, max_cells: int | None = None, check: bool = True) -> Self:
        """Without labels or options, which spares a small job a tenth of its check."""
        problem, matrix = object.__new__(cls), matrix_of(times, max_cells)
        if check:
            matrix.check_values()
        fields = problem.__dict__
        fields["matrix"], fields["shape"], fields["job_fields"] = matrix, matrix.shape, {}
        return problem

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        """The senders and the receivers, with their names and capacities."""
        return (
            Side("sender", self.shape[0], self.senders, self.options.sender_capacity),
            Side("receiver", self.shape[1], self.receivers, self.options.receiver_capacity),
        )

    @property
    def wanted_pairs(self) -> int:
        """How many pairs a complete plan has."""
        options = self.options
        return min(self.shape) if options.is_one_to_one else wanted_pairs(*self.sides, options.max_pairs)

    def with_options(self, **changes: Any) -> "Problem":
        """The same times and labels, which are not checked again, under other options."""
        problem = object.__new__(type(self))
        problem.__dict__.update({name: getattr(self, name) for name in _KEPT})
        problem._set_options(changes)
        return problem

    def given_options(self) -> dict[str, Any]:
        """The options that differ from their defaults, as `solve` takes them and a job's JSON has them."""
        if self.options is DEFAULTS:
            return {}
        values = zip(Options._fields, self.options, DEFAULTS, strict=True)
        given: dict[str, Any] = {name: value for name, value, default in values if value != default}
        if self.options.fixed:
            senders, receivers = self.sides
            given["fixed"] = [(senders.key(i), receivers.key(j)) for i, j in self.options.fixed]
        return given

    def count_changes(self, rows: Indices, cols: Indices) -> int:
        """How many of these pairs are not in the plan that is the start."""
        return len(without((rows, cols), self._start_pairs)[0])

    # What is left to decide once the fixed pairs are set aside. Engines and proofs know only this part.

    @cached_property
    def fixed_pairs(self) -> Plan:
        return as_plan(self.options.fixed or ())

    def unfixed(self, plan: Plan) -> Plan:
        return without(plan, self.fixed_pairs) if self.options.fixed else plan

    @cached_property
    def earlier_pairs(self) -> Plan:
        """Those of the start that are not fixed."""
        return self.unfixed(self._start_pairs)

    @cached_property
    def room(self) -> tuple[Indices, Indices]:
        """The capacity that the fixed pairs leave to each sender, and to each receiver."""
        senders, receivers = (
            side.capacities - np.bincount(lines, minlength=side.count) if len(lines) else side.capacities
            for side, lines in zip(self.sides, self.fixed_pairs, strict=True)
        )
        return senders, receivers

    def cells_under(self, limit: float, senders: Flags, receivers: Flags) -> Iterator[Plan]:
        """As the matrix gives them, but for lines that have no room."""
        if not self.options.is_one_to_one:
            senders, receivers = senders & (self.room[0] > 0), receivers & (self.room[1] > 0)
        return self.matrix.cells_under(limit, senders, receivers)

    def scope(self, limit: float) -> Scope:
        """The plans among which a tie-break chooses."""
        return Scope(self.matrix, limit, *(() if self.options.is_one_to_one else self.room))

    def is_better(self, plan: Plan, leaving: Plan, coming: Plan) -> bool:
        """Whether the tie-break strictly prefers the plan after this swap."""
        if self.options.then == "changes":
            return self.count_changes(*joined(without(plan, leaving), coming)) < self.count_changes(*plan)
        old, new = (self.matrix.at(*pairs).tolist() for pairs in (leaving, coming))
        return improves(self.options.then or "total", old, new)

    @cached_property
    def _start_pairs(self) -> Plan:
        return pairs_of(() if isinstance(self.options.start, str) else self.options.start)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.matrix.in_full(), dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return "<Problem of {:,} senders and {:,} receivers>".format(*self.shape)

    def _set_options(self, changes: dict[str, Any]) -> None:
        given = Options(**self.given_options() | changes)
        self.__dict__.pop("sides", None)
        plain = Side("sender", self.shape[0], self.senders), Side("receiver", self.shape[1], self.receivers)
        self.__dict__["options"] = checked(given, self.matrix, *plain)


def as_problem(times: Any, **options: Any) -> Problem:
    """What `solve` and `verify` are given. Looking for NaN and negative times is left to them.

    It would double the time of the dense engine, which does so in its one read.
    """
    if isinstance(times, Problem):
        problem = times
    elif options and is_frame(times) and (has_unique_labels(times) or _may_name_lines(options)):
        problem = Problem(times)
    else:
        problem = Problem.of_times(times, check=False)
    return problem.with_options(**options) if options else problem


def _may_name_lines(options: dict[str, Any]) -> bool:
    """A frame's labels may repeat, as long as no option needs them."""
    return options.get("fixed") is not None or any(hasattr(value, "items") for value in options.values())


def _as_array(problem: Problem) -> Any:
    """A sparse problem that is too large for an array gives a SciPy sparse one."""
    matrix = problem.matrix
    if isinstance(matrix, SparseMatrix):
        if matrix.shape[0] * matrix.shape[1] > MAX_CELLS:
            from scipy.sparse import csr_array

            return csr_array((matrix.values, matrix.cols, matrix.starts), matrix.shape)
        # It stays the problem's own, since programs forbid pairs by writing into what `read` gave them.
        matrix = problem.__dict__["matrix"] = DenseMatrix(np.asarray(problem))
    return matrix.array


# Set afterwards, or the dataclass would take the property for the field's default.
Problem.times = property(_as_array)


def _labels(given: Sequence[str] | None, side: str, count: int) -> tuple[str, ...] | None:
    if given is None:
        return None
    # Text would be taken letter by letter, and a set in no order.
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise InvalidProblemError(f"{side} must be a list of labels, not {quoted(given)}")
    labels = tuple(given)
    if len(labels) != count:
        raise InvalidProblemError(f"{side} has {len(labels)} labels, but times has {count} {side}")
    if not isinstance(given, DistinctLabels) and len(set(labels)) < count:
        first: dict[str, int] = {}
        place, label = next((k, label) for k, label in enumerate(labels) if first.setdefault(label, k) != k)
        raise InvalidProblemError(f"{side}[{first[label]}] and {side}[{place}] are both {quoted(label)}")
    return labels


def _unit(unit: Any) -> str | None:
    if unit is None or (isinstance(unit, str) and is_printable(unit) and len(unit) <= _MAX_UNIT_LENGTH):
        return (unit or "").strip() or None
    raise InvalidProblemError(
        f'unit must be a word of up to {_MAX_UNIT_LENGTH} characters, such as "min", not {quoted(unit)}'
    )
