"""The bodies, as OpenAPI describes them. Requests are checked by `worker.model.job`, not by these."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt

from worker.model.fields import JobFields, Name
from worker.result import Result
from worker.web.api.submissions import MAX_BATCH_JOBS

Cell = Annotated[list[int], Field(min_length=2, max_length=2, description="A sender and a receiver.")]

_EXAMPLE: dict[str, Any] = {"id": "order-17", "times": [[4, None], [3, 8]]}


class SparseTimes(BaseModel):
    """Only the allowed pairs: sender rows[k] reaches receiver cols[k] in values[k]."""

    model_config = ConfigDict(extra="forbid")

    shape: list[NonNegativeInt] = Field(min_length=2, max_length=2, description="Senders and receivers.")
    rows: list[NonNegativeInt]
    cols: list[NonNegativeInt]
    values: list[NonNegativeFloat | None]


class Job(JobFields):
    """A field that is null counts as absent."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    times: list[list[NonNegativeFloat | None]] | SparseTimes = Field(
        description="A row for each sender, all as long, with a time for each receiver. null forbids a pair."
    )


class Batch(BaseModel):
    model_config = ConfigDict(extra="forbid")

    batch: Name
    jobs: list[Job] = Field(min_length=1, max_length=MAX_BATCH_JOBS)


class Outcome(BaseModel):
    id: str
    code: Literal[202, 409, 503] = Field(description="The status that this job would have got alone.")
    result: Result | None
    error: str | None


class BatchOutcome(BaseModel):
    batch: str
    accepted: int
    refused: int
    jobs: list[Outcome]


class JobPage(BaseModel):
    jobs: list[Result]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Iteration(BaseModel):
    iteration: int
    kind: Literal["start", "cycle", "refinement"]
    bottleneck: float
    marked: Cell | None = Field(description="The longest pair of the assignment before, which went out.")
    cycle: list[Cell] = Field(description="The pairs that came in.")
    assignment: list[int] = Field(description="The receiver of each sender, -1 for none.")


class HistoryPage(BaseModel):
    id: str
    attempt: int
    history: list[Iteration]
    next: int | None = Field(description="The `cursor` of the next page; null on the last.")


class Export(BaseModel):
    """What `tcap export` prints: the job's fields and the result's, its history and its certificate."""

    model_config = ConfigDict(extra="allow")

    format_version: int
    id: str
    receipt: str
    times: list[list[float | None]] | SparseTimes | None
    history: list[dict[str, Any]]
    certificate: dict[str, Any] | None


class Verification(BaseModel):
    id: str
    verified: bool
    attempt: int | None
    receipt: str | None
    error: str | None


class Failure(BaseModel):
    error: str
