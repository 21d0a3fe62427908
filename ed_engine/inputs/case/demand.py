"""`[demand]`: the load, and the areas that it is made of."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part, Reach
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import File, Series, SeriesOptions
from ed_engine.model import Areas, Floats, InputError, Problem
from ed_engine.model.horizon import DAY_S

_MARKS_OF_NO_READING = (-99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -32767, -32768)
_USUAL_SPLIT_S = 7 * DAY_S


class DemandSection(SeriesOptions):
    file: File
    aggregate: Literal["peak", "mean"] = "peak"
    areas: str | tuple[str, ...] | None = None


class DemandPart(Part):
    def __init__(self, section: DemandSection, files: Files) -> None:
        series = files.series(section.file, section, "demand", "demand", areas=section.areas)
        self._factor = files.settings.changes.demand_factor
        self._series = _scaled(series, self._factor)
        self._aggregate = section.aggregate
        files.feeds["demand"] = Feed(self._series, "demand", section.aggregate, may_be_negative=True)

    def reach(self, profiles: Profiles) -> Reach | None:
        """Net demand may be below zero, but a logger's -999 is no demand at all."""
        demand_mw = profiles.values["demand"][:, 0]
        if demand_mw.min() >= 0:
            return None
        is_mark = np.isin((demand_mw / self._factor).round(6), _MARKS_OF_NO_READING)
        for t in np.flatnonzero(is_mark & (-demand_mw > np.nanmax(self._series.values)))[:1].tolist():
            fault = f"{self._series.source} has {demand_mw[t] / self._factor:g} at {profiles.horizon.label(t)}"
            if t < profiles.needed:
                raise InputError(f"{fault}, which marks a missing reading. Correct it, or leave it blank.")
            return Reach(t, fault)
        return None

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        if (is_negative := problem.demand_mw[: draft.profiles.needed] < 0).any():
            draft.notes.append(
                f"Demand is below zero {draft.profiles.when(is_negative)}, and is taken as net of generation."
            )
        if (parts := self._series.parts) is None:
            return problem
        area_mw = parts.on(draft.horizon, self._aggregate).values
        if (is_unknown := np.isnan(area_mw).any(axis=1)).any():
            area_mw[is_unknown] = _usual_mw(parts, int(draft.horizon.start_s[is_unknown][0]))
        return replace(problem, areas=Areas(parts.names, _adding_up_to(area_mw, problem.demand_mw)))


def _scaled(series: Series, factor: float) -> Series:
    if factor == 1:
        return series
    return replace(series, values=series.values * factor, parts=series.parts and _scaled(series.parts, factor))


def _usual_mw(parts: Series, before_s: int) -> Floats:
    """A forecast is of the total, and is divided as the last week of data was."""
    is_known = ~np.isnan(parts.values).any(axis=1) & (parts.end_s <= before_s)
    if not is_known.any():
        return np.ones(len(parts.names))
    is_recent = is_known & (parts.start_s >= parts.end_s[is_known][-1] - _USUAL_SPLIT_S)
    return np.asarray(parts.values[is_recent].mean(axis=0))


def _adding_up_to(area_mw: Floats, total_mw: Floats) -> Floats:
    """Areas peak at different moments, so their peaks come to more than the system's."""
    weight = np.abs(area_mw)
    weight[~weight.any(axis=1)] = 1.0
    apart_mw = total_mw - area_mw.sum(axis=1)
    apart_mw[np.abs(apart_mw) <= 1e-12 * weight.sum(axis=1)] = 0.0
    return np.asarray(area_mw + weight * (apart_mw / weight.sum(axis=1))[:, None])
