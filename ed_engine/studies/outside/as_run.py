"""The case's problem over a schedule's own intervals, with the hydro and the losses that the schedule implies."""

from dataclasses import replace

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Flags, Floats, Problem
from ed_engine.studies.outside.stretch import Outputs


def problem_as_run(case: Case, outputs: Outputs, is_pumping_cut: Flags | bool = False) -> tuple[Problem, list[Finding]]:
    """Hydro that differs from the case's is a finding, and the balance is struck with what was really run."""
    horizon = replace(outputs.horizon, timezone=case.timezone)
    profiles, findings = case.profiles_on(horizon), []
    hydro = case.fixed_hydro(profiles)
    hydro_mw = hydro.output_mw.copy()
    for name, given_mw in outputs.of(hydro.names).items():
        fixed_mw = hydro_mw[:, hydro.names.index(name)]
        differs = (np.abs(given_mw - fixed_mw) > TOLERANCE_MW) & ~(is_pumping_cut & (fixed_mw < 0))
        for t in np.flatnonzero(differs).tolist():
            what = f"runs at {given_mw[t]:.6g} MW, not at its fixed {fixed_mw[t]:.6g} MW"
            findings.append(Finding("hydro", what, horizon.label(t), name, float(abs(given_mw[t] - fixed_mw[t]))))
        fixed_mw[differs] = given_mw[differs]
    return case.assemble(profiles, hydro=replace(hydro, output_mw=hydro_mw)), findings


def loss_mw_of(problem: Problem, output_mw: Floats) -> Floats:
    if not problem.network:
        return problem.losses.at(output_mw)
    from ed_engine.network import network_loss_mw

    return network_loss_mw(problem, output_mw)
