"""Laying a solution out as the two tables of a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ed_engine.audit.explain import Explanation
from ed_engine.audit.explain.binding import LIMITS
from ed_engine.model import Floats, Ints, Solution
from ed_engine.pipeline.job import Job
from ed_engine.store.schemas import intervals_schema, schedule_schema, to_parquet


def encode_tables(job: Job, solution: Solution, explanation: Explanation, run_id: str) -> dict[str, bytes]:
    timezone = job.problem.horizon.timezone
    return {
        "schedule": to_parquet(_schedule(job, solution, explanation, run_id), schedule_schema(timezone)),
        "intervals": to_parquet(_intervals(job, solution, explanation, run_id), intervals_schema(timezone)),
    }


def _schedule(job: Job, solution: Solution, explanation: Explanation, run_id: str) -> dict[str, Any]:
    """One row per interval and plant: the units, then the fixed hydro."""
    problem, count, worth = job.problem, job.published, explanation.worth
    fleet, hydro = problem.fleet, problem.hydro
    plants = len(fleet) + len(hydro.names)

    def column(of_units: Any, of_hydro: Any) -> Any:
        values = np.empty((len(problem.horizon), plants), np.result_type(of_units, of_hydro))
        values[:, : len(fleet)], values[:, len(fleet) :] = of_units, of_hydro
        return values[:count].ravel()

    plant = np.tile(np.arange(plants), count)
    return {
        "start": np.repeat(problem.horizon.start_s[:count] * 1_000_000, plants),
        "hours": np.repeat(problem.horizon.hours[:count], plants),
        "unit": _texts(fleet.names + hydro.names, plant),
        "kind": _texts(fleet.kinds + ("hydro",) * len(hydro.names), plant),
        "output_mw": column(solution.output_mw, hydro.output_mw),
        "cost": column(solution.cost, 0.0),
        "binding": _texts(LIMITS, column(explanation.binding, LIMITS.index("fixed"))),
        "run_id": pa.repeat(run_id, len(plant)),
        "online": column(solution.online, True),
        "available_mw": column(problem.upper_mw, hydro.output_mw),
        "capacity_mw": column(np.where(fleet.is_kind("renewable"), np.nan, fleet.p_max_mw), np.nan),
        "reserve_mw": column(solution.reserve.held_mw if solution.reserve else 0.0, 0.0),
        "start_cost": column(0.0 if solution.start_cost is None else solution.start_cost, 0.0),
        "capacity_value": column(worth.capacity, worth.hydro) if worth else column(np.nan, np.nan),
        "ramp_value": column(worth.ramp if worth else np.nan, np.nan),
        "water_value": column(worth.water_per_mwh if worth else np.nan, np.nan),
    }


def _intervals(job: Job, solution: Solution, explanation: Explanation, run_id: str) -> dict[str, Any]:
    problem, output_mw, reserve = job.problem, solution.output_mw, solution.reserve
    fleet, zeros = problem.fleet, np.zeros(len(problem.horizon))
    causes = [explanation.causes.get(t) for t in range(job.published)]

    def total(values: Floats, kind: Any) -> Floats:
        return np.asarray(values.sum(axis=1, where=fleet.is_kind(kind)))

    columns: dict[str, Any] = {
        "start": problem.horizon.start_s * 1_000_000,
        "hours": problem.horizon.hours,
        "demand_mw": problem.demand_mw,
        "thermal_mw": total(output_mw, "thermal"),
        "hydro_mw": total(output_mw, "hydro") + problem.hydro.output_mw.sum(axis=1),
        "loss_mw": solution.loss_mw,
        "unserved_mw": solution.unserved_mw,
        "surplus_mw": solution.surplus_mw,
        "cost": solution.cost.sum(axis=1),
        "price": solution.price,
        "run_id": [run_id] * job.published,
        "renewable_mw": total(output_mw, "renewable"),
        "curtailed_mw": total(np.maximum(problem.upper_mw - output_mw, 0.0), "renewable"),
        "reserve_required_mw": reserve.required_mw if reserve else zeros,
        "reserve_mw": reserve.held_mw.sum(axis=1) if reserve else zeros,
        "reserve_short_mw": reserve.short_mw if reserve else zeros,
        "start_cost": zeros if solution.start_cost is None else solution.start_cost.sum(axis=1),
        "reserve_price": reserve.price if reserve else zeros + np.nan,
        "demand_source": job.demand_source,
        "cause": [cause and cause.kind for cause in causes],
        "cause_detail": [cause and cause.sentence for cause in causes],
    }
    return {name: values[: job.published] for name, values in columns.items()}


def _texts(choices: Sequence[str], chosen: Ints) -> pa.Array:
    return pa.array(choices, pa.string()).take(chosen)
