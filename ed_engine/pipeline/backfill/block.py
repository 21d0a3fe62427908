"""A worker's share of a backfill. It is sent problems and returns bytes, so it needs no shared disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from ed_engine.model import DispatchError
from ed_engine.pipeline.dispatch import audit_run, dispatch
from ed_engine.pipeline.job import Job
from ed_engine.store import Run, StoredState

Drafts = dict[date, Run]


@dataclass(frozen=True, eq=False)
class Order:
    """One day to draft. With no `start`, it follows the order before it, or the case's own state if it is first."""

    day: date
    job: Job
    start: StoredState | None = None


def draft_block(orders: Sequence[Order]) -> Drafts:
    """Drafts rest on a guessed starting state, so none is published until the walk has checked it."""
    drafts: Drafts = {}
    end = None
    for order in orders:
        try:
            drafts[order.day] = audit_run(dispatch(order.job.after(order.start or end)))
        except DispatchError:
            break  # the walk solves this day from its true start, and reports the failure if it is real
        end = drafts[order.day].record.end_state
    return drafts
