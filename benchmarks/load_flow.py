"""Our load flow against PYPOWER's, on MATPOWER files at their own operating points.

python -m benchmarks.load_flow FILE.m...
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from pypower.api import ppoption, runpf

from ed_engine.inputs.matpower import read_matpower
from ed_engine.inputs.network import build_network
from ed_engine.model import InputError
from ed_engine.network.load_flow import LoadFlow
from ed_engine.network.loss_shape import tangent_margin_mw

PROVEN_SHARE = 1e-3  # of the loss, as the most that a tight proof gives away


def compare(path: Path) -> tuple[int, float, bool]:
    """The number of buses, the difference in loss, and whether the tangent is proven there."""
    case = read_matpower(path)
    runs = case.generator_in_service
    network = build_network(case, dict(enumerate(case.gen["GEN_BUS"][runs])), {})
    load_flow, load_mw = LoadFlow(network), network.buses.load_mw.sum()
    slack = network.unit_bus == network.reference_bus
    flow = load_flow.meeting(load_mw, case.gen["PG"][runs], np.ones(runs.sum(), bool), slack / slack.sum())
    if flow is None:
        raise InputError(f"{path.name}: the load flow diverges.")

    tables = {name: np.column_stack([*getattr(case, name).values()]) for name in ("bus", "gen", "branch")}
    padded = {name: np.pad(table, ((0, 0), (0, 2))) for name, table in tables.items()}
    with warnings.catch_warnings(action="ignore"):
        theirs, _ = runpf({"version": "2", "baseMVA": case.base_mva, **padded}, ppoption(VERBOSE=0, OUT_ALL=0))
    margin_mw = tangent_margin_mw(load_flow, flow)
    is_proven = margin_mw is not None and margin_mw < PROVEN_SHARE * flow.loss_mw
    return len(network.buses.number), abs(theirs["gen"][runs, 1].sum() - load_mw - flow.loss_mw), is_proven


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    results = []
    for path in parser.parse_args().files:
        try:
            results.append(compare(path))
            print(path.name, "{} buses, differs by {:.1e} MW, tangent proven: {}".format(*results[-1]), flush=True)
        except InputError as error:
            print(error)
    buses, difference_mw, is_proven = zip(*results, strict=True)
    print(f"{len(results)} solved, up to {max(buses):,} buses, within {max(difference_mw):.1e} MW")
    print(f"The tangent is proven for {sum(is_proven)}")


if __name__ == "__main__":
    main()
