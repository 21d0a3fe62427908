"""What a MATPOWER case means in MATPOWER's DC optimal power flow."""

from collections import Counter

import numpy as np

from ed_engine.inputs.matpower.tables import MatpowerCase, Table, places, refuse_rows, rows_of
from ed_engine.inputs.wiring import LoadShares, Wiring
from ed_engine.model import Flags, Floats, Lines


def wiring_of(case: MatpowerCase, *, is_secured: bool = False) -> Wiring:
    bus = _connected_buses(case)
    is_branch, is_link = case.in_service(case.branch), case.in_service(case.dcline)
    _check_rows(case, is_branch, is_link)
    branch, link = rows_of(case.branch, is_branch), rows_of(case.dcline, is_link)
    normal_mw, emergency_mw = (np.where(branch[rate] > 0, branch[rate], np.inf) for rate in ("RATE_A", "RATE_C"))
    forward_mw, reverse_mw = np.maximum(link["PMAX"], 0.0), np.maximum(-link["PMIN"], 0.0)
    reactance = branch["BR_X"] * np.where(branch["TAP"] == 0, 1.0, branch["TAP"])
    lines = Lines(
        names=_line_names("L", case.branch, is_branch) + _line_names("DC", case.dcline, is_link),
        from_bus=places(bus["BUS_I"], np.append(branch["F_BUS"], link["F_BUS"])),
        to_bus=places(bus["BUS_I"], np.append(branch["T_BUS"], link["T_BUS"])),
        reactance=np.append(reactance, np.full(is_link.sum(), np.nan)),
        shift=np.append(np.radians(branch["SHIFT"]) * case.base_mva, np.zeros(is_link.sum())),
        limit_mw=np.append(normal_mw, forward_mw),
        reverse_limit_mw=np.append(normal_mw, reverse_mw),
        emergency_mw=np.append(emergency_mw, forward_mw),
        reverse_emergency_mw=np.append(emergency_mw, reverse_mw),
    )
    understood, warnings = [], []
    if bus["GS"].any():
        understood.append(f"{case.source}: its shunts (GS) draw {bus['GS'].sum():,.2f} MW, which counts as loss.")
    if (link["LOSS0"] != 0).any() or (link["LOSS1"] != 0).any() or (link["PMIN"] > 0).any() or (link["PMAX"] < 0).any():
        warnings.append(f"{case.source}: its DC lines are taken to have no losses, and no least flow.")
    if is_secured and (unrated := int((np.isfinite(normal_mw) & np.isinf(emergency_mw)).sum())):
        warnings.append(
            f"{case.source}: {unrated:,} of its branches with a RATE_A have a RATE_C of 0, which means no limit after "
            "an outage. Fill in RATE_C to have them checked."
        )
    return Wiring(case.source, _as_names(bus["BUS_I"]), lines, bus["GS"], tuple(understood), tuple(warnings))


def load_shares_of(case: MatpowerCase) -> LoadShares:
    bus = _connected_buses(case)
    return LoadShares(case.source, _as_names(bus["BUS_I"]), _as_names(bus["BUS_AREA"]), bus["PD"])


def _connected_buses(case: MatpowerCase) -> Table:
    return rows_of(case.bus, case.is_connected(case.bus["BUS_I"]))


def _check_rows(case: MatpowerCase, is_branch: Flags, is_link: Flags) -> None:
    for name, table, is_live in (("branch", case.branch, is_branch), ("dcline", case.dcline, is_link)):
        fault = "it runs from bus {} to itself. Correct one end."
        refuse_rows(case.source, name, is_live & (table["F_BUS"] == table["T_BUS"]), fault, table["F_BUS"])
    for column in ("TAP", "RATE_A", "RATE_C"):
        fault = f"{column} is {{}}. It cannot be negative; 0 means none."
        refuse_rows(case.source, "branch", is_branch & (case.branch[column] < 0), fault, case.branch[column])


def _line_names(prefix: str, table: Table, chosen: Flags) -> tuple[str, ...]:
    """L4-5, then L4-5#2. Rows out of service count too, so that switching one leaves the others' names alone."""
    names, seen = [], Counter[tuple[str, str]]()
    for ends in zip(_as_names(table["F_BUS"]), _as_names(table["T_BUS"]), strict=True):
        seen[ends] += 1
        names.append(f"{prefix}{ends[0]}-{ends[1]}" + (f"#{seen[ends]}" if seen[ends] > 1 else ""))
    return tuple(names[row] for row in np.flatnonzero(chosen))


def _as_names(numbers: Floats) -> tuple[str, ...]:
    return tuple(f"{number:.16g}" for number in numbers.tolist())
