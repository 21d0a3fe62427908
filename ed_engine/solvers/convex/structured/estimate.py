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
_COLUMNS = {"filled", "unserved", "surplus", "stored", "charge", "spill", "end short"}
_ROWS = {"balance", "ramp", "level", "discharge", "end level"}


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
    chains = dispatch if len(dispatch.blocks.width_mw) == 1 and not storage else _of_units(dispatch, is_chain)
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
        values |= {"stored": z[LEVEL] + storage.min_mwh, "charge": z[CHARGE]}
        values |= {"spill": z[SPILL]} if len(z) > SPILL else {}
        loss_on_discharge = (stores.cost - stores.earned(-found.balance_dual, value.T))[DISCHARGE].T
        duals |= {"level": value, "discharge": -loss_on_discharge.clip(0.0), "end level": -value[-1].clip(0.0)}
    width_mw = dispatch.blocks.width_mw
    values["filled"] = np.clip(above_mw - (width_mw.cumsum(axis=0) - width_mw), 0.0, width_mw)
    return program.iterate(values, duals)


def _has_structure(program: Program, blocks: Blocks, is_chain: Flags) -> bool:
    return (
        is_chain.sum() > _FEW_UNITS
        and blocks.width_mw.shape[1] > 1
        and not blocks.width_mw[1:, :, is_chain].any()
        and {"filled", "unserved", "surplus"} <= set(program.columns) <= _COLUMNS
        and set(program.rows) <= _ROWS
        and program.columns["unserved"].shape == blocks.width_mw.shape[1:2]
        and bool(np.isinf(program.upper[program.columns["unserved"]]).all())
    )


def _of_units(dispatch: Dispatch, kept: Flags) -> Dispatch:
    return replace(
        dispatch,
        limits=OperatingLimits(*(table[:, kept] for table in vars(dispatch.limits).values())),
        blocks=Blocks(*(table[:1, :, kept] for table in dispatch.blocks)),
        delivered=dispatch.delivered[:, kept],
    )
