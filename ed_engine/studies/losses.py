"""Kron coefficients for a network, taken at a base point of the user's choice."""

import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import numpy as np

from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.case.losses import LossesSection
from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.inputs.matpower import MatpowerCase, read_matpower
from ed_engine.inputs.network import build_network
from ed_engine.inputs.problems import some_of
from ed_engine.inputs.sources import read_sources
from ed_engine.model import Floats, InputError, Problem
from ed_engine.model.network import Network
from ed_engine.network.kron import FormulaError, KronFormula, formula_errors, kron_formula
from ed_engine.network.limits import limit_warnings
from ed_engine.network.load_flow import Flow, LoadFlow
from ed_engine.solvers import solve
from ed_engine.solvers.support import refuse_unsupported
from ed_engine.store.disk import write_files
from ed_engine.studies.first_week import first_week

BasePoint = Literal["file", "even", "dispatch"]

_OUTSIDE_MW = 0.05
_WORDS = {"file": "the file's own generation", "even": "an even loading", "dispatch": "the case's mean dispatch"}


@dataclass(frozen=True, eq=False)
class LossStudy:
    names: tuple[str, ...]
    formula: KronFormula
    about: str
    errors: list[FormulaError]
    warnings: tuple[str, ...]

    def as_json(self) -> str:
        """With one row of B to a line."""
        rows = ",\n".join(f"  {json.dumps(row)}" for row in self.formula.b_per_mw.tolist())
        return (
            f'{{\n "about": {json.dumps(self.about)},\n "units": {json.dumps(self.names)},\n "B": [\n{rows}\n ],\n'
            f' "B0": {json.dumps(self.formula.b0.tolist())},\n "B00": {self.formula.b00_mw!r}\n}}\n'
        )


@dataclass(frozen=True, eq=False)
class _Plants:
    network: Network
    names: tuple[str, ...]
    lower_mw: Floats
    upper_mw: Floats
    file_mw: Floats


def study_losses(
    path: Path,
    case_file: Path | None = None,
    base: BasePoint | None = None,
    demand_mw: float | None = None,
    first: date | None = None,
    last: date | None = None,
) -> LossStudy:
    """The plants are the case's if there is one, else the file's generators."""
    base = base or ("dispatch" if case_file and demand_mw is None else "even" if case_file else "file")
    _check_options(case_file, base, demand_mw, first or last)
    source = read_matpower(path)
    problem = _problem_on(path, case_file, first, last) if case_file else None
    plants = _plants_of_case(source, problem) if problem else _plants_of_file(source)
    load_flow, online = LoadFlow(plants.network), np.ones(len(plants.network.unit_bus), bool)
    if problem and base == "dispatch":
        output_mw = np.hstack([_dispatched_mw(problem), problem.hydro.output_mw])
        flow = load_flow.serving(np.average(output_mw, axis=0, weights=problem.horizon.hours), online)
    else:
        load_mw = demand_mw or float(plants.network.buses.load_mw.sum())
        output_mw, slack_share = _as_in_file(plants, load_mw) if base == "file" else _evenly(plants, load_mw)
        flow = load_flow.meeting(load_mw, output_mw, online, slack_share)
    if flow is None:
        raise InputError(
            f"{path.name}: the load flow diverges at {_WORDS[base]}. Try another --base or a lower --demand, and check "
            "that the impedances are per unit on baseMVA."
        )

    formula = kron_formula(load_flow, flow)
    about = f"From {path.name} at {_WORDS[base]}: {flow.served_mw:,.1f} MW of load, {flow.loss_mw:,.3f} MW of loss."
    warnings = (
        *plants.network.remarks,
        *(_outside_limits(plants, flow, base) if base != "dispatch" else ()),
        *limit_warnings(load_flow, [flow], lambda _: "the base point"),
    )
    return LossStudy(plants.names, formula, about, formula_errors(load_flow, flow, formula), warnings)


def write_losses(study: LossStudy, out: Path) -> Path:
    """`out` is the file, or a folder for losses.json."""
    path = out / "losses.json" if out.is_dir() or not out.suffix else out
    if path.suffix.lower() != ".json":
        raise InputError(f"--out is {out}. Name a .json file, or a folder.")
    write_files(path.parent, {path.name: study.as_json().encode()})
    return path


def _check_options(case_file: Path | None, base: BasePoint, demand_mw: float | None, day: date | None) -> None:
    if demand_mw is not None and not 0 < demand_mw < np.inf:
        raise InputError(f"--demand is {demand_mw:g}. Give the load at the base point in MW, above zero.")
    if not case_file and (base == "dispatch" or day):
        raise InputError("--base dispatch, --start and --end need a case. Name one with -c CASE.")
    if base == "dispatch" and demand_mw is not None:
        raise InputError("--base dispatch takes the case's own demand. Drop --demand, or choose --base even.")


def _problem_on(path: Path, case_file: Path, first: date | None, last: date | None) -> Problem:
    """The case with this network as its losses, so that it may already name the losses.json that is yet to be made."""
    case_file = find_case_file(case_file)
    on_network = LossesSection(model="network", file=str(path.absolute()))
    settings = read_settings(case_file).model_copy(update={"losses": on_network, "commitment": None})
    case = Case(case_file, settings, read_sources(case_file.parent, settings)).with_method("exact")
    return first_week(case, first, last)


def _dispatched_mw(problem: Problem) -> Floats:
    try:
        refuse_unsupported(problem)
    except InputError as error:
        raise InputError(f"--base dispatch solves the case on this network. {error} Or choose --base even.") from None
    return solve(problem).output_mw


def _plants_of_file(source: MatpowerCase) -> _Plants:
    """With the names that `import` gives them."""
    gen = source.gen
    rows = np.flatnonzero(source.generator_in_service & ((gen["PMAX"] > 0) | (gen["PG"] != 0)))
    if not len(rows):
        raise InputError(f"{source.source} has no generator in service that makes real power.")
    names = tuple(source.generator_names[row] for row in rows)
    network = build_network(source, dict(zip(names, gen["GEN_BUS"][rows], strict=True)), {})
    return _Plants(network, names, gen["PMIN"][rows], gen["PMAX"][rows], gen["PG"][rows])


def _plants_of_case(source: MatpowerCase, problem: Problem) -> _Plants:
    """Fixed hydro stands at its mean. The units at a bus share the rest of the file's generation there by size."""
    network, fleet, hydro_mw = problem.network, problem.fleet, problem.hydro.output_mw.mean(axis=0)
    assert network is not None
    at_bus = source.gen["GEN_BUS"] == network.buses.number[network.unit_bus, None]
    hydro_there_mw = (network.unit_bus[:, None] == network.hydro_bus) @ hydro_mw
    there_mw = at_bus @ (source.gen["PG"] * source.generator_in_service) - hydro_there_mw
    share = fleet.p_max_mw / np.maximum(np.bincount(network.unit_bus, fleet.p_max_mw)[network.unit_bus], 1e-9)
    columns = (np.append(mw, hydro_mw) for mw in (fleet.p_min_mw, fleet.p_max_mw, share * there_mw))
    return _Plants(network, fleet.names + problem.hydro.names, *columns)


def _as_in_file(plants: _Plants, load_mw: float) -> tuple[Floats, Floats]:
    """Outputs, and each plant's share of the slack: the units at the reference bus take it, if there are any."""
    network = plants.network
    at_reference = np.append(network.unit_bus == network.reference_bus, np.zeros(len(network.hydro_bus)))
    share = at_reference / at_reference.sum() if at_reference.any() else _evenly(plants, load_mw)[1]
    return plants.file_mw * load_mw / network.buses.load_mw.sum(), share


def _evenly(plants: _Plants, load_mw: float) -> tuple[Floats, Floats]:
    """Every plant at the same share of its range."""
    lower_mw, upper_mw = (np.nan_to_num(mw, posinf=load_mw, neginf=0.0) for mw in (plants.lower_mw, plants.upper_mw))
    range_mw = np.maximum(upper_mw - lower_mw, 1e-9)
    return lower_mw, range_mw / range_mw.sum()


def _outside_limits(plants: _Plants, flow: Flow, base: BasePoint) -> tuple[str, ...]:
    excess_mw = np.abs(flow.output_mw - flow.output_mw.clip(plants.lower_mw, plants.upper_mw))
    outside = [
        f"{plants.names[k]} at {flow.output_mw[k]:,.1f} MW ({plants.lower_mw[k]:g} to {plants.upper_mw[k]:g})"
        for k in np.argsort(-excess_mw)[: (excess_mw > _OUTSIDE_MW).sum()]
    ]
    remedy = "--base even" if base == "file" else "a --demand that the plants can meet"
    warning = (
        f"The base point is outside the generators' limits: {some_of(outside)}. Coefficients taken there may fit no "
        f"real dispatch. Choose {remedy}, or -c CASE with --base dispatch."
    )
    return (warning,) if outside else ()
