"""The usual design, to measure against: a Celery task per JSON problem, SciPy bisection, an ORM insert."""

import os
from functools import cache

import numpy as np
from celery import Celery
from scipy.optimize import linear_sum_assignment
from sqlalchemy import JSON, Engine, create_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

from benchmarks.peers import bisection

app = Celery("usual", broker=os.environ.get("TCAP_REDIS_URL"))
app.conf.update(task_acks_late=True, task_ignore_result=True)


class Base(DeclarativeBase):
    pass


class Solved(Base):
    __tablename__ = "solved"

    id: Mapped[str] = mapped_column(primary_key=True)
    times: Mapped[list[list[float]]] = mapped_column(JSON)
    assignment: Mapped[list[int]] = mapped_column(JSON)
    bottleneck: Mapped[float]


@cache
def _engine() -> Engine:
    return create_engine(os.environ["TCAP_DATABASE_URL"])


@app.task(name="usual.solve")
def solve(job_id: str, rows: list[list[float]]) -> None:
    times = np.array(rows)
    bottleneck = bisection(times)
    assignment = linear_sum_assignment(times > bottleneck)[1].tolist()
    with Session(_engine()) as session, session.begin():
        session.add(Solved(id=job_id, times=rows, assignment=assignment, bottleneck=bottleneck))
