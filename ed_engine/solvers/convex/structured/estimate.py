"""Which programs have the structure, and the estimate in their terms."""

from dataclasses import replace

import numpy as np

from ed_engine.formulation.fixed_plan import Blocks, FixedPlan
from ed_engine.formulation.program import Iterate, Program
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Flags
from ed_engine.solvers.convex.dispatch import Dispatch
from ed_engine.solvers.convex.structured.stores import CHARGE, DISCHARGE, LEVEL, SPILL, Stores
from ed_engine.solvers.convex.structured.windows import estimate_by_windows

_FEW_UNITS = 20  # up to here PIQP is the quickest, at any length of horizon
_COLUMNS = {"filled", "unserved", "surplus", "stored", "charge", "discharge", "spill", "end short"}
_ROWS = {"balance", "ramp", "level", "net output", "end level"}


def estimate_by_structure(
    formulation: Formulation, program: Program, cost_scale: float, deadline: float
) -> Iterate | None:
    """None for a program that lacks the structure, or if there is no time."""
    units, storage = formulation.units, formulation.problem.storage
    assert isinstance(units, FixedPlan)
    is_chain = ~formulation.problem.fleet.is_kind("storage")
    if formulation.has_chosen or units.curvature is not None or not _has_structure(program, units.blocks, is_chain):
        return None
    dispatch, soften = Dispatch.of(units), formulation.soften
    chains = _of_units(dispatch, is_chain) if storage else dispatch
    chains = replace(chains, lost_load_cost=soften(chains.lost_load_cost), surplus_cost=soften(chains.surplus_cost))
    stores = Stores.of(units, storage, cost_scale) if storage else None
    found = estimate_by_windows(chains, stores, cost_scale, deadline)
    if found is None:
        return None

    above_mw, ramp_dual = np.zeros((2, *dispatch.delivered.shape))
    above_mw[:, is_chain], ramp_dual[:, is_chain] = found.filled_mw, found.ramp_dual
    values = {"unserved": found.unserved_mw, "surplus": found.surplus_mw}
    duals = {"balance": found.balance_dual, "ramp": ramp_dual}
    if storage and stores:
        z, value = found.stores.swapaxes(0, 1), found.stored_value
        above_mw[:, storage.unit] = z[DISCHARGE] - z[CHARGE] - dispatch.limits.lower_mw[:, storage.unit]
        values |= {"stored": z[LEVEL] + storage.min_mwh, "charge": z[CHARGE], "discharge": z[DISCHARGE]}
        values |= {"spill": z[SPILL]} if len(z) > SPILL else {}
        # The store's own output is left between its limits, so that only its flows are held at theirs.
        net_dual = -found.balance_dual[:, None] + stores.cost[CHARGE].T
        duals |= {"level": value, "net output": net_dual, "end level": -value[-1].clip(0.0)}
    values["filled"] = above_mw[None]
    return program.iterate(values, duals)


def _has_structure(program: Program, blocks: Blocks, is_chain: Flags) -> bool:
    return (
        is_chain.sum() > _FEW_UNITS
        and blocks.width_mw.shape[1] > 1
        and len(blocks.width_mw) == 1
        and {"filled", "unserved", "surplus"} <= set(program.columns) <= _COLUMNS
        and set(program.rows) <= _ROWS
        and program.columns["unserved"].shape == blocks.width_mw.shape[1:2]
        and bool(np.isinf(program.upper[program.columns["unserved"]]).all())
    )


def _of_units(dispatch: Dispatch, kept: Flags) -> Dispatch:
    return replace(
        dispatch,
        limits=OperatingLimits(*(table[:, kept] for table in vars(dispatch.limits).values())),
        blocks=Blocks(*(table[..., kept] for table in dispatch.blocks)),
        delivered=dispatch.delivered[:, kept],
    )
