"""[grid]: the buses and lines, with the demand and the plants put on them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from ed_engine.inputs.case.grid_demand import Spread, spread_demand
from ed_engine.inputs.case.grid_tables import read_lines, read_load_shares
from ed_engine.inputs.network import some_of
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import TableFile
from ed_engine.inputs.wiring import LoadShares, Wiring
from ed_engine.model import Floats, Grid, InputError, Lines, Problem

MOST_LINES = 150_000
MOST_LINES_SECURED = 40_000
MOST_LINE_INTERVALS = 20_000_000


class GridSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    lines: TableFile | None = None
    file: Path | None = None
    buses: TableFile | None = None
    security: Literal["none", "n-1", "N-1"] = "none"
    overload_cost: Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0)] | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.lines is None) == (self.file is None):
            raise ValueError('give either lines = "lines.csv", or file = "network.m" for a MATPOWER case')
        return self

    @property
    def is_secured(self) -> bool:
        return self.security != "none"


@dataclass(frozen=True, eq=False)
class GridFiles:
    section: GridSection
    buses: tuple[str, ...]
    lines: Lines
    fixed_mw: Floats  # [bus]
    spread: Spread
    understood: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def size(self) -> int:
        """How long a row of its arrays is, for each interval."""
        return max(len(self.buses), len(self.lines.names))

    def add_to(self, problem: Problem, bus_of: Mapping[str, str], line_caps_mw: Floats | None = None) -> Problem:
        """`line_caps_mw` is [interval, line], from the outages: 0 takes a line out, and inf leaves it alone."""
        count = len(problem.horizon)
        if count * self.size > MOST_LINE_INTERVALS:
            raise InputError(
                f"{count:,} intervals of {self.size:,} lines are too many; one horizon holds at most "
                f"{MOST_LINE_INTERVALS:,} line-intervals. Choose fewer days, or use backfill, which goes day by day."
            )
        index_of = {bus: index for index, bus in enumerate(self.buses)}
        caps_mw = np.full((count, len(self.lines.names)), np.inf) if line_caps_mw is None else line_caps_mw
        demand_mw = self.spread.of(problem.areas.demand_mw if problem.areas else problem.demand_mw[:, None])
        grid = Grid(
            buses=self.buses,
            lines=self.lines,
            in_service=caps_mw > 0,
            unit_bus=np.array([index_of[bus_of[name]] for name in problem.fleet.names], np.int64),
            hydro_bus=np.array([index_of[bus_of[name]] for name in problem.hydro.names], np.int64),
            bus_area=self.spread.area,
            demand_mw=demand_mw,
            loss_mw=self.spread.as_demand_is(problem.losses.constant_mw, demand_mw) + self.fixed_mw,
            # A tenth of lost load, so that a risk after an outage is run before any load is shed for it.
            overload_cost=(self.section.overload_cost or problem.lost_load_cost / 10)
            if self.section.is_secured
            else None,
            derated_mw=caps_mw if ((caps_mw > 0) & np.isfinite(caps_mw)).any() else None,
        )
        losses = replace(problem.losses, constant_mw=problem.losses.constant_mw + self.fixed_mw.sum())
        return replace(problem, grid=grid, losses=losses)


def read_grid(
    folder: Path, section: GridSection, areas: Sequence[str], plant_buses: Iterable[tuple[str, str]]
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
    if section.overload_cost and not section.is_secured:
        warnings.append('overload_cost under [grid] has no effect without security = "n-1".')
    fixed_mw = np.pad(wiring.fixed_mw, (0, len(unwired)))
    return GridFiles(section, buses, wiring.lines, fixed_mw, spread, understood, tuple(warnings))


def _read_files(folder: Path, section: GridSection) -> tuple[Wiring, LoadShares | None]:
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


def _check_size(wiring: Wiring, section: GridSection) -> None:
    most, kind = (MOST_LINES_SECURED, "under n-1 ") if section.is_secured else (MOST_LINES, "")
    if len(wiring.lines.names) > most:
        raise InputError(
            f"{wiring.source} has {len(wiring.lines.names):,} lines; a grid {kind}has at most {most:,}. "
            "Replace its far or low-voltage parts by equivalents."
        )


def _check_plants(plant_buses: Sequence[tuple[str, str]], buses: Sequence[str], source: str) -> None:
    known, problems = set(buses), Problems()
    if unplaced := dict.fromkeys(name for name, bus in plant_buses if not bus):
        problems.add(
            f"[grid] needs a bus for {some_of(unplaced)}. Give a unit's or a store's in the bus column of its table, "
            'and any other plant\'s as buses = { NAME = "3" } in its section of the case file.'
        )
    strays = [(name, bus) for name, bus in plant_buses if bus and bus not in known]
    for count, (name, bus) in enumerate(strays):
        advice = did_you_mean(bus, buses) if count < 5 and buses else "Correct its bus."  # each search takes a while
        problems.add(f"{name} is at bus {bus}, which is not in the grid of {source}. {advice}")
    problems.raise_if_any()


def _check_reactances(wiring: Wiring) -> None:
    """Reactances that are all above zero always settle the flows."""
    if (wiring.lines.reactance <= 0).any():
        from ed_engine.network.dc import DcNetwork

        try:
            DcNetwork(wiring.lines, len(wiring.buses), np.ones(len(wiring.lines.names), bool))
        except InputError as error:
            raise InputError(f"{wiring.source}: {error}") from None


def _summary(buses: Sequence[str], lines: Lines, section: GridSection) -> str:
    links = int(np.isnan(lines.reactance).sum())
    limited = int(np.isfinite(np.minimum(lines.limit_mw, lines.reverse_limit_mw)).sum())
    security = " Each line with a reactance is lost in turn (N-1)." if section.is_secured else ""
    return (
        f"Buses: {len(buses):,}. Lines with a reactance: {len(lines.names) - links:,}. Controllable links: {links:,}. "
        f"With a limit: {limited:,}.{security}"
    )
