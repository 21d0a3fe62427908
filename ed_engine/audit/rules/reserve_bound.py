"""The terms that reserve adds to the Lagrangian: one for each row that `ReserveMultipliers` names."""

import numpy as np

from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.lagrangian import Lagrangian, priced, usable
from ed_engine.audit.rules.reserve_room import Room
from ed_engine.model import Floats
from ed_engine.model.reserves import SUSTAINED_H


def add_reserves(lagrangian: Lagrangian, room: Room) -> None:
    per_held_mw = _requirements(lagrangian, room) + _responses(lagrangian, room)
    per_up_mw, per_down_mw = _room_to_bounds(lagrangian, room) + _stored_energy(lagrangian, room)
    per_held_mw[room.is_up] += per_up_mw + _water(lagrangian, room)
    per_held_mw[~room.is_up] += per_down_mw
    per_held_mw[room.is_spinning] += _spinning(lagrangian, room)

    # Where holding a product still pays, a unit holds all that it can.
    pay = np.maximum(-per_held_mw, 0.0) * room.may_hold
    span_mw = room.envelope.cap_mw - room.floor_mw
    lagrangian.constant -= float((pay * np.minimum(room.response_mw, span_mw)).sum())
    by_span = span_mw <= room.response_mw
    lagrangian.cap_value = lagrangian.cap_value + (pay * by_span).sum(axis=0)
    lagrangian.ramp_value = lagrangian.ramp_value + (pay * ~by_span * room.response_h[:, :, None]).sum(axis=0)


def _stated(room: Room, name: str, *leading: int) -> Floats:
    multipliers = room.solution.multipliers and room.solution.multipliers.reserves
    return usable(getattr(multipliers, name, None), (*leading, *room.floor_mw.shape))


def _requirements(lagrangian: Lagrangian, room: Room) -> Floats:
    """Like the functions below, it returns what its rows charge for a MW that is held."""
    duals = []
    for product, held in zip(room.problem.reserves, room.solution.reserves, strict=True):
        dual = np.clip(held.price, 0.0, product.shortfall_cost) * room.problem.horizon.hours
        required_mw = room.required_mw(product)
        lagrangian.constant += float(dual @ required_mw)
        lagrangian.slack += TOLERANCE_MW * float(dual.sum())
        lagrangian.pays_for_room |= dual > 0
        if product.covers_largest_unit:  # a larger unit needs more
            is_largest = (room.thermal_cap_mw > 0) & (room.thermal_cap_mw >= required_mw[:, None] - TOLERANCE_MW)
            lagrangian.cap_value = lagrangian.cap_value - is_largest * dual[:, None]
        duals.append(dual)
    return -np.array(duals)[:, :, None]


def _responses(lagrangian: Lagrangian, room: Room) -> Floats:
    response = _stated(room, "response", len(room.is_up)) * np.isfinite(room.response_mw)
    lagrangian.constant -= priced(response, room.response_mw)
    lagrangian.ramp_value = lagrangian.ramp_value + (response * room.response_h[:, :, None]).sum(axis=0)
    per_held_mw = np.zeros(response.shape)
    for product, multiplier in enumerate(response):
        per_held_mw += room.as_fast_as(product)[:, :, None] * multiplier
    return per_held_mw


def _room_to_bounds(lagrangian: Lagrangian, room: Room) -> Floats:
    headroom, footroom = _stated(room, "headroom"), _stated(room, "footroom")
    lagrangian.constant += priced(footroom, room.floor_mw) - priced(headroom, room.envelope.cap_mw)
    lagrangian.per_mw += headroom - footroom
    lagrangian.cap_value = lagrangian.cap_value + headroom * room.solution.online
    return np.array([headroom, footroom])


def _spinning(lagrangian: Lagrangian, room: Room) -> Floats:
    spinning = _stated(room, "spinning")
    lagrangian.constant -= priced(spinning, room.envelope.box_mw[1])
    lagrangian.per_mw += spinning
    lagrangian.top_value = lagrangian.top_value + spinning * room.solution.online
    return spinning + lagrangian.ramp_up


def _water(lagrangian: Lagrangian, room: Room) -> Floats:
    stated, used = _stated(room, "water"), np.zeros(room.floor_mw.shape)
    for meter in room.budgets:
        budget_mwh = meter.upper[meter.period, None]
        used[:, meter.units] = own = stated[:, meter.units] * np.isfinite(budget_mwh)
        lagrangian.constant -= priced(own, budget_mwh)
        # An interval's energy is in its own row, and in every later one of its day.
        from_now = own[::-1].cumsum(axis=0)[::-1]
        from_now -= (from_now - own)[np.searchsorted(meter.period, meter.period, side="right") - 1]
        lagrangian.per_mw[:, meter.units] += from_now * room.problem.horizon.hours[:, None]
        assert lagrangian.budget_value is not None  # the limits come first
        lagrangian.budget_value[:, meter.units] += from_now[np.searchsorted(meter.period, meter.period)]
    return used * SUSTAINED_H


def _stored_energy(lagrangian: Lagrangian, room: Room) -> Floats:
    per_held_mw = np.zeros((2, *room.floor_mw.shape))
    if room.storage:
        stores = room.storage.stores
        stored = _stated(room, "stored", 2)[:, :, stores.unit]
        empty = _stated(room, "room", 2)[:, :, stores.unit] * room.storage.can_charge
        lagrangian.constant += float((stored * stores.min_mwh - empty * stores.energy_mwh).sum())
        lagrangian.per_level_mwh = empty - stored
        per_held_mw[0][:, stores.unit] = stored.sum(axis=0) * SUSTAINED_H / stores.discharge_efficiency
        per_held_mw[1][:, stores.unit] = empty.sum(axis=0) * SUSTAINED_H * stores.charge_efficiency
    return per_held_mw
