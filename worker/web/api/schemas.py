"""The bodies that only the OpenAPI document needs. A job is `JobFields`, and its result is `Result`."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from worker.jobs.fields import JobFields, Name, SparseTimes
from worker.ledger.entries import EntryKind
from worker.result import Result

MAX_BATCH_JOBS = 10_000

Cell = Annotated[list[int], Field(min_length=2, max_length=2, description="A sender and a receiver.")]


class Job(JobFields):
    """A field that is null counts as absent."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"id": "order-17", "times": [[4, None], [3, 8]]}]}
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


class Attention(BaseModel):
    id: str
    status: str
    reason: str


class BatchProgress(BaseModel):
    name: str
    total: int
    finished: int
    statuses: dict[str, int] = Field(description="How many of its jobs have each status.")
    done: bool = Field(description="Whether none is queued or running.")
    attention: list[Attention] = Field(description="Up to 50 jobs without a complete plan, failures first.")
    waiting_because: str | None = Field(None, description="Only after a `wait` that ended first.")


class BatchClosed(BaseModel):
    name: str


class BatchCancelled(BaseModel):
    name: str
    cancelled: int


class BatchRetried(BaseModel):
    name: str
    retried: int


class JobPage(BaseModel):
    jobs: list[Result]
    next: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Iteration(BaseModel):
    iteration: int
    kind: Literal["start", "cycle", "refinement"]
    bottleneck: float
    marked: Cell | None = Field(description="The longest pair of the assignment before, which went out.")
    cycle: list[Cell] = Field(description="The pairs that came in.")
    assignment: list[int] | None = Field(
        description="The receiver of each sender, -1 for none. Null if some sender has several."
    )
    pairs: list[Cell] | None = Field(None, description="The whole assignment, where `assignment` is null.")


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


class Trip(BaseModel):
    sender: str
    receiver: str
    time: float


class Advice(BaseModel):
    heading: str
    sentences: list[str]
    missing: int = Field(description="How many changes it takes. Each of those below is one of them.")
    senders: list[str] = Field(description="A new or quicker trip helps between these and `receivers`.")
    receivers: list[str]
    trips: list[Trip] = Field(description="The quickest such trips that exist.")
    sender_capacity: list[str] = Field(description="One more unit of capacity helps at each of these.")
    receiver_capacity: list[str]
    fixed: list[Trip] = Field(description="The fixed pairs that are as long as the bottleneck.")


class PriorityClass(BaseModel):
    priority: int | None
    pairs: int
    capacity: int
    slowest: float | None = Field(description="Its slowest trip in this plan.")
    least: float | None = Field(description="The least that its slowest trip can take.")
    sentences: list[str]


class LeftOut(BaseModel):
    side: Literal["sender", "receiver"]
    reason: Literal["unreachable", "tied", "slower", "less urgent", "bound"]
    lines: list[str]
    sentence: str


class Explanation(BaseModel):
    id: str
    sentences: list[str]
    remedies: list[Trip] = Field(description="The quickest of the pairs of which at least one must change.")
    remedy_count: int
    advice: Advice | None
    classes: list[PriorityClass] = Field(description="What each priority got, the most urgent first.")
    left_out: list[LeftOut] = Field(description="Why the senders and receivers without a pair have none.")


class Verification(BaseModel):
    id: str
    verified: bool
    attempt: int | None
    receipt: str | None
    error: str | None
    unproved: str | None = Field(description="What a verified record claims, but holds no proof of.")


class NewWebhook(BaseModel):
    model_config = ConfigDict(extra="forbid")

    url: str
    batch: Name | None = Field(None, description="Only the events of this batch.")
    events: list[EntryKind] = Field([], description="Only these kinds. By default, all.")
    after: NonNegativeInt | None = Field(None, description="Begin after this event. By default: from now on.")


class Webhook(BaseModel):
    id: str
    url: str = Field(description="Without its query.")
    team: str | None = Field(description="It gets only this team's events.")
    batch: str | None
    events: list[EntryKind] | None
    state: Literal["current", "behind", "failing", "ended"]
    behind: int = Field(description="How many events it has yet to get.")
    next_event: int | None
    failures: int = Field(description="How often the next event has failed.")
    error: str | None


class AddedWebhook(Webhook):
    secret: str


class Failure(BaseModel):
    error: str
