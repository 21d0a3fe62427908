"""Putting a problem on the buses and lines of `[grid]`."""

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.grid import GridSection, read_grid
from ed_engine.inputs.case.part import Part
from ed_engine.model import Problem


class GridPart(Part):
    def __init__(self, section: GridSection, files: Files) -> None:
        areas = files.feeds["demand"].series.parts
        plant_buses = [(plant.name, plant.bus) for plant in (*files.plants.chosen, *files.plants.fixed)]
        self._grid = grid = read_grid(files.folder, section, areas.names if areas else (), plant_buses)
        self._is_left_out = np.isin(grid.lines.names, files.settings.changes.without)
        files.lines |= zip(grid.lines.names, grid.lines.limit_mw.tolist(), strict=True)
        self.understood, self.warnings = grid.understood, grid.warnings

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        draft.penalty(self._grid.section.overload_cost, "overload_cost under [grid]")
        caps_mw = draft.line_cap_mw
        if self._is_left_out.any():
            caps_mw = np.where(
                self._is_left_out, 0.0, np.full((len(draft.horizon), 1), np.inf) if caps_mw is None else caps_mw
            )
        return self._grid.add_to(problem, draft.bus_of, caps_mw)
