"""[grid]: the buses and lines, with the demand and the plants put on them."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.grid_files import read_grid
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import Positive, Section
from ed_engine.inputs.reading import TableFile
from ed_engine.model import Grid, InputError, Problem

MOST_LINE_INTERVALS = 20_000_000


class GridSection(Section):
    lines: TableFile | None = None
    file: Path | None = None
    buses: TableFile | None = None
    security: Literal["none", "n-1", "N-1"] = "none"
    overload_cost: Positive | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.lines is None) == (self.file is None):
            raise ValueError('give either lines = "lines.csv", or file = "network.m" for a MATPOWER case')
        return self

    @property
    def is_secured(self) -> bool:
        return self.security != "none"


class GridPart(Part):
    def __init__(self, section: GridSection, files: Files) -> None:
        areas = files.feeds["demand"].series.parts
        plant_buses = [(plant.name, plant.bus) for plant in (*files.plants.chosen, *files.plants.fixed)]
        self._section = section
        self._files = grid = read_grid(files.folder, section, areas.names if areas else (), plant_buses)
        self._index_of = {bus: index for index, bus in enumerate(grid.buses)}
        self._is_left_out = np.isin(grid.lines.names, files.settings.changes.without)
        files.lines |= zip(grid.lines.names, grid.lines.limit_mw.tolist(), strict=True)
        self.understood, self.warnings = grid.understood, grid.warnings

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        files, shape = self._files, (len(problem.horizon), len(self._is_left_out))
        _check_size(shape[0], max(shape[1], len(files.buses)))
        cap_mw = np.full(shape, np.inf) if draft.line_cap_mw is None else draft.line_cap_mw
        demand_mw = files.spread.of(problem.areas.demand_mw if problem.areas else problem.demand_mw[:, None])
        # By default a tenth of lost load, so that a risk after an outage is run before load is shed for it.
        overload_cost = draft.penalty(self._section.overload_cost, "overload_cost under [grid]")
        overload_cost = overload_cost or problem.lost_load_cost / 10
        unit_bus, hydro_bus = (
            np.array([self._index_of[draft.bus_of[name]] for name in plants.names], np.int64)
            for plants in (problem.fleet, problem.hydro)
        )
        grid = Grid(
            buses=files.buses,
            lines=files.lines,
            in_service=(cap_mw > 0) & ~self._is_left_out,
            unit_bus=unit_bus,
            hydro_bus=hydro_bus,
            bus_area=files.spread.area,
            demand_mw=demand_mw,
            loss_mw=files.spread.as_demand_is(problem.losses.constant_mw, demand_mw) + files.fixed_mw,
            overload_cost=overload_cost if self._section.is_secured else None,
            derated_mw=cap_mw if ((cap_mw > 0) & np.isfinite(cap_mw)).any() else None,
        )
        losses = replace(problem.losses, constant_mw=problem.losses.constant_mw + files.fixed_mw.sum())
        return replace(problem, grid=grid, losses=losses)


def _check_size(intervals: int, lines: int) -> None:
    if intervals * lines > MOST_LINE_INTERVALS:
        raise InputError(
            f"{intervals:,} intervals of {lines:,} lines are too many; one horizon holds at most "
            f"{MOST_LINE_INTERVALS:,} line-intervals. Choose fewer days, or use backfill, which goes day by day."
        )
