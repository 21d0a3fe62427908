"""A cheap unit of 100 MW, a dear one, and a battery of 40 MW that loses a fifth each way."""

from dataclasses import replace

import numpy as np

from ed_engine.model import Fleet, Storage
from tests.builders import make_fleet, make_problem


def with_battery(demand_mw, *, energy_mwh=100, initial_mwh=0, end_mwh=None, inflow_mw=0, shortfall_cost=500, **changes):
    battery = Fleet.of(["Battery"], kind="storage", p_min_mw=-40, p_max_mw=40)
    problem = make_problem(make_fleet([100, 100], cost_linear=[10, 50]) + battery, demand_mw, **changes)
    sizes = np.array([[0], [energy_mwh], [initial_mwh if end_mwh is None else end_mwh], [0.8], [0.8]], float)
    storage = Storage(np.array([2]), *sizes, np.full((len(demand_mw), 1), float(inflow_mw)), shortfall_cost)
    start = replace(problem.start, stored_mwh=np.array([np.nan, np.nan, initial_mwh]))
    return replace(problem, storage=storage, start=start)
