"""The files of [grid], read and checked against the demand's areas and the plants' buses."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ed_engine.inputs.case.grid_demand import Spread, spread_demand
from ed_engine.inputs.case.grid_tables import read_lines, read_load_shares
from ed_engine.inputs.problems import Problems, did_you_mean, some_of
from ed_engine.inputs.wiring import LoadShares, Wiring
from ed_engine.model import Floats, InputError, Lines

if TYPE_CHECKING:
    from ed_engine.inputs.case.grid import GridSection

MOST_LINES = 150_000
MOST_LINES_SECURED = 40_000


@dataclass(frozen=True, eq=False)
class GridFiles:
    buses: tuple[str, ...]
    lines: Lines
    fixed_mw: Floats  # [bus]
    spread: Spread
    understood: tuple[str, ...]
    warnings: tuple[str, ...]


def read_grid(
    folder: Path, section: "GridSection", areas: Sequence[str], plant_buses: Iterable[tuple[str, str]]
) -> GridFiles:
    """`areas` are the demand's, if it has any. `plant_buses` pairs each plant with its bus, or with ""."""
    plant_buses, problems = list(plant_buses), Problems()
    wiring, shares = _read_files(folder, section)
    _check_size(wiring, section)
    if shares is None:
        # An area that has a plant and no line is an island. One that has neither is a slip.
        with_plants = {bus for _, bus in plant_buses}
        buses = tuple(dict.fromkeys([*wiring.buses, *(area for area in areas if area in with_plants)]))
    else:
        buses = tuple(dict.fromkeys([*wiring.buses, *shares.buses]))
    with problems.gathered():
        _check_plants(plant_buses, buses, wiring.source)
    with problems.gathered():
        _check_reactances(wiring)
    with problems.gathered():
        spread = spread_demand(areas, buses, shares, wiring.source)
    problems.raise_if_any()

    understood = (*wiring.understood, *(shares.understood if shares else ()), _summary(buses, wiring.lines, section))
    warnings = [*wiring.warnings, *(shares.warnings if shares else ())]
    if unwired := buses[len(wiring.buses) :]:
        warnings.append(f"No line in {wiring.source} reaches {some_of(unwired)}. Each such bus balances alone.")
    warnings += _look_alikes(buses, wiring.source)
    if section.overload_cost and not section.is_secured:
        warnings.append('overload_cost under [grid] has no effect without security = "n-1".')
    fixed_mw = np.pad(wiring.fixed_mw, (0, len(unwired)))
    return GridFiles(buses, wiring.lines, fixed_mw, spread, understood, tuple(warnings))


def _read_files(folder: Path, section: "GridSection") -> tuple[Wiring, LoadShares | None]:
    problems, shares = Problems(), None
    with problems.gathered():
        if section.lines:
            wiring = read_lines(folder, section.lines)
        else:
            from ed_engine.inputs.matpower import load_shares_of, read_matpower, wiring_of

            case = read_matpower(folder / str(section.file))
            wiring, shares = wiring_of(case, is_secured=section.is_secured), load_shares_of(case)
    if section.buses:
        with problems.gathered():
            shares = read_load_shares(folder, section.buses)
    problems.raise_if_any()
    return wiring, shares


def _check_size(wiring: Wiring, section: "GridSection") -> None:
    most, kind = (MOST_LINES_SECURED, "under n-1 ") if section.is_secured else (MOST_LINES, "")
    if len(wiring.lines.names) > most:
        raise InputError(
            f"{wiring.source} has {len(wiring.lines.names):,} lines; a grid {kind}has at most {most:,}. "
            "Replace its far or low-voltage parts by equivalents."
        )


def _check_plants(plant_buses: Sequence[tuple[str, str]], buses: Sequence[str], source: str) -> None:
    known, problems = set(buses), Problems()
    if unplaced := list(dict.fromkeys(name for name, bus in plant_buses if not bus)):
        problems.add(
            f"[grid] needs a bus for {some_of(unplaced)}. Give a unit's or a store's in the bus column of its table, "
            'and any other plant\'s as buses = { NAME = "3" } in its section of the case file.'
        )
    strays = [(name, bus) for name, bus in plant_buses if bus and bus not in known]
    for count, (name, bus) in enumerate(strays):
        advice = did_you_mean(bus, buses) if count < 5 and buses else "Correct its bus."  # each search takes a while
        problems.add(f"{name} is at bus {bus}, which is not in the grid of {source}. {advice}")
    problems.raise_if_any()


def _look_alikes(buses: Sequence[str], source: str) -> list[str]:
    """A slip in one line's bus makes a new bus, and quietly opens that line."""
    spellings = defaultdict(list)
    for bus in buses:
        spellings[unicodedata.normalize("NFKC", bus).casefold().rstrip(".").replace(" ", "")].append(bus)
    return [
        f"{source}: {' and '.join(names)} are taken as different buses. If they are one, spell it one way."
        for names in spellings.values()
        if len(names) > 1
    ]


def _check_reactances(wiring: Wiring) -> None:
    """Reactances that are all above zero always settle the flows."""
    if (wiring.lines.reactance <= 0).any():
        from ed_engine.network.dc import DcNetwork

        try:
            DcNetwork(wiring.lines, len(wiring.buses), np.ones(len(wiring.lines.names), bool))
        except InputError as error:
            raise InputError(f"{wiring.source}: {error}") from None


def _summary(buses: Sequence[str], lines: Lines, section: "GridSection") -> str:
    links = int(np.isnan(lines.reactance).sum())
    limited = int(np.isfinite(np.minimum(lines.limit_mw, lines.reverse_limit_mw)).sum())
    security = " Each line with a reactance is lost in turn (N-1)." if section.is_secured else ""
    return (
        f"Buses: {len(buses):,}. Lines with a reactance: {len(lines.names) - links:,}. Controllable links: {links:,}. "
        f"With a limit: {limited:,}.{security}"
    )
