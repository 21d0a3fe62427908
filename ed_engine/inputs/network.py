"""From a MATPOWER file to one connected Network, with the case's plants placed on it."""

from collections.abc import Mapping

import numpy as np

from ed_engine.inputs.matpower import MatpowerCase
from ed_engine.inputs.matpower.tables import LOAD_BUS, REFERENCE_BUS, Table, places, refuse_rows, rows_of
from ed_engine.inputs.problems import some_of
from ed_engine.model import Flags, Floats, InputError
from ed_engine.model.network import Branches, Buses, Network


def describe_network(network: Network) -> str:
    buses = network.buses
    summary = (
        f"{len(buses.number)} buses and {len(network.branches.from_bus)} branches in service, on "
        f"{network.base_mva:g} MVA. {(~np.isnan(buses.setpoint_pu)).sum()} buses hold their voltage. "
        f"The file's {buses.load_mw.sum():,.1f} MW of load is scaled to each interval's demand."
    )
    return " ".join([summary, *network.remarks])


def build_network(case: MatpowerCase, unit_buses: Mapping[str, float], hydro_buses: Mapping[str, float]) -> Network:
    """Both mappings give each plant's bus number, in the problem's order, and NaN where the user gave none."""
    _check_plants(case, unit_buses, hydro_buses)
    unit_at, hydro_at = np.array([*unit_buses.values()], float), np.array([*hydro_buses.values()], float)
    plant_at = np.concatenate([unit_at, hydro_at])
    is_live = case.in_service(case.branch)
    _check_branches(case, is_live)
    bus = rows_of(case.bus, _main_island(case, is_live, plant_at))
    if bus["PD"].sum() <= 0:
        raise InputError(f"{case.source}: the loads (PD) must add up to more than zero, since they place the demand.")

    number = bus["BUS_I"]
    branch = rows_of(case.branch, is_live & np.isin(case.branch["F_BUS"], number))
    buses = _buses(case, bus, unit_at, hydro_at)
    can_hold = ~np.isnan(buses.setpoint_pu)
    if not can_hold.any():
        raise InputError(f"{case.source}: nothing holds a voltage. Put a generator in service at a bus of type 2 or 3.")
    return Network(
        base_mva=case.base_mva,
        buses=buses,
        branches=Branches(
            from_bus=places(number, branch["F_BUS"]),
            to_bus=places(number, branch["T_BUS"]),
            resistance_pu=branch["BR_R"],
            reactance_pu=branch["BR_X"],
            charging_pu=branch["BR_B"],
            tap_ratio=np.where(branch["TAP"] == 0, 1.0, branch["TAP"]),
            shift_rad=np.radians(branch["SHIFT"]),
            rating_mva=np.where(branch["RATE_A"] > 0, branch["RATE_A"], np.inf),
        ),
        reference_bus=int(np.argmax(can_hold * (1 + (bus["BUS_TYPE"] == REFERENCE_BUS)))),
        unit_bus=places(number, unit_at),
        hydro_bus=places(number, hydro_at),
        remarks=_remarks(case, buses, plant_at),
    )


def _check_plants(case: MatpowerCase, unit_buses: Mapping[str, float], hydro_buses: Mapping[str, float]) -> None:
    plants, problems = [*unit_buses.items(), *hydro_buses.items()], []
    if unplaced := [name for name, number in plants if np.isnan(number)]:
        problems.append(
            f"Losses from {case.source} need a bus for {some_of(unplaced)}. Give a unit's in the bus column of the "
            "units table, and any other plant's as buses = {NAME = 3} in its section of the case file."
        )
    known = set(case.bus["BUS_I"].tolist())
    usable = set(case.bus["BUS_I"][case.is_connected(case.bus["BUS_I"])].tolist())
    for name, number in plants:
        if number not in usable and not np.isnan(number):
            fault = "marks as isolated (type 4)" if number in known else "does not have"
            problems.append(f"{name} is at bus {number:.12g}, which {case.source} {fault}. Correct its bus.")
    if problems:
        raise InputError(*problems)


def _check_branches(case: MatpowerCase, is_live: Flags) -> None:
    branch, source = case.branch, case.source
    is_short = is_live & (branch["BR_R"] == 0) & (branch["BR_X"] == 0)
    fault = "the branch from bus {} to bus {} has no impedance. Give it a small reactance, or merge the two buses."
    refuse_rows(source, "branch", is_short, fault, branch["F_BUS"], branch["T_BUS"])
    refuse_rows(source, "branch", is_live & (branch["TAP"] < 0), "the ratio {} is negative. Correct it.", branch["TAP"])


def _main_island(case: MatpowerCase, is_live: Flags, plant_at: Floats) -> Flags:
    """The largest group of buses that branches join. Any other group must have nothing to feed or be fed."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    number = case.bus["BUS_I"]
    ends = tuple(places(number, case.branch[end][is_live]) for end in ("F_BUS", "T_BUS"))
    _, island = connected_components(coo_array((np.ones(is_live.sum()), ends), (len(number),) * 2), directed=False)
    is_connected = case.is_connected(number)
    is_main: Flags = (island == np.bincount(island, is_connected).argmax()) & is_connected
    dcline = rows_of(case.dcline, case.in_service(case.dcline))
    is_fed = np.isin(number, np.concatenate([plant_at, dcline["F_BUS"], dcline["T_BUS"]]))
    is_stranded = is_connected & ~is_main & (is_fed | (case.bus["PD"] != 0) | (case.bus["QD"] != 0))
    if is_stranded.any():
        raise InputError(
            f"{case.source} has an island: no AC branch in service joins {_named(number[is_stranded])} to the rest of "
            "the grid, yet there is load or generation there. Put a branch in service, or set the bus type to 4."
        )
    return is_main


def _buses(case: MatpowerCase, bus: Table, unit_at: Floats, hydro_at: Floats) -> Buses:
    number = bus["BUS_I"]

    def summed(at: Floats, values: Floats) -> Floats:
        return np.bincount(places(number, at), values, len(number)).astype(float)

    runs = case.generator_in_service & np.isin(case.gen["GEN_BUS"], number)
    holds = runs & np.isin(case.gen["GEN_BUS"], number[bus["BUS_TYPE"] != LOAD_BUS])
    fault = "the voltage set point {} is not in p.u. Give a value near 1."
    refuse_rows(case.source, "gen", holds & (np.abs(case.gen["VG"] - 1) > 0.5), fault, case.gen["VG"])
    holding, passive = rows_of(case.gen, holds), rows_of(case.gen, runs & ~holds)
    setpoint_pu = np.full(len(number), np.nan)
    setpoint_pu[places(number, holding["GEN_BUS"])] = holding["VG"]  # the last at a bus counts, as in MATPOWER
    condenser_at = holding["GEN_BUS"][(holding["PMAX"] == 0) & (holding["PMIN"] == 0)]

    dcline = rows_of(case.dcline, case.in_service(case.dcline))
    arrives_mw = dcline["PF"] - dcline["LOSS0"] - dcline["LOSS1"] * dcline["PF"]
    terminal_mvar = summed(dcline["F_BUS"], dcline["QF"]) + summed(dcline["T_BUS"], dcline["QT"])
    return Buses(
        number=number.astype(np.int64),
        load_mw=bus["PD"],
        load_mvar=bus["QD"],
        fixed_mw=summed(dcline["T_BUS"], arrives_mw) - summed(dcline["F_BUS"], dcline["PF"]),
        fixed_mvar=summed(passive["GEN_BUS"], passive["QG"]) + terminal_mvar,
        shunt_mw=bus["GS"],
        shunt_mvar=bus["BS"],
        setpoint_pu=setpoint_pu,
        always_holds=~np.isin(number, unit_at) | np.isin(number, np.concatenate([hydro_at, condenser_at])),
        min_pu=bus["VMIN"],
        max_pu=np.where(bus["VMAX"] > 0, bus["VMAX"], np.inf),
        min_mvar=summed(holding["GEN_BUS"], holding["QMIN"]),
        max_mvar=summed(holding["GEN_BUS"], holding["QMAX"]),
        start_pu=np.where(np.abs(bus["VM"] - 1) < 0.5, bus["VM"], 1.0),
        start_rad=np.radians(bus["VA"]),
    )


def _remarks(case: MatpowerCase, buses: Buses, plant_at: Floats) -> tuple[str, ...]:
    remarks = []
    if len(dropped := np.setdiff1d(case.bus["BUS_I"], buses.number)):
        remarks.append(f"Left out as isolated: {_named(dropped)}.")
    generator_at = case.gen["GEN_BUS"][case.generator_in_service & (case.gen["PMAX"] != 0)]
    if len(idle := np.setdiff1d(np.intersect1d(generator_at, buses.number), plant_at)):
        remarks.append(f"The case has no plant at {_named(idle)}, so the file's generators there make no real power.")
    if len(passive := np.intersect1d(plant_at, buses.number[np.isnan(buses.setpoint_pu)])):
        remarks.append(f"The plants at {_named(passive)} hold no voltage, since the file has none held there.")
    if case.in_service(case.dcline).any():
        remarks.append("DC lines carry the MW and MVAr that the file gives them, in every interval.")
    return tuple(remarks)


def _named(bus_numbers: Floats) -> str:
    return ("bus " if len(bus_numbers) == 1 else "buses ") + some_of([f"{number:.0f}" for number in bus_numbers])
