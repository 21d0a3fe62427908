"""Limits of the network that a dispatch does not enforce, and so warns of."""

from collections.abc import Callable, Sequence

import numpy as np

from ed_engine.model import Floats
from ed_engine.network.load_flow import Flow, LoadFlow

_NOTICED_PU = 5e-4  # an excess below the last digit shown is none
_NOTICED_MVA = 0.05


def limit_warnings(load_flow: LoadFlow, flows: Sequence[Flow], label: Callable[[int], str]) -> tuple[str, ...]:
    """One sentence for each kind of limit that is passed, with its worst case. `label` names the time of a flow."""
    buses, branches = load_flow.network.buses, load_flow.network.branches

    def bus(place: int) -> str:
        return f"bus {buses.number[place]}"

    def branch(place: int) -> str:
        return f"the branch from {bus(branches.from_bus[place])} to {bus(branches.to_bus[place])}"

    voltage_pu = np.abs([flow.voltage for flow in flows])
    reactive_mvar = np.array([np.where(flow.holds, load_flow.reactive_mvar(flow), np.nan) for flow in flows])
    carried_mva = np.array([load_flow.equations.branch_load_mva(flow.voltage) for flow in flows])
    voltage_limit_pu = voltage_pu.clip(buses.min_pu, buses.max_pu)
    reactive_limit_mvar = reactive_mvar.clip(buses.min_mvar, buses.max_mvar)
    kinds: list[tuple[str, Floats, Floats, float, str, Callable[[int], str]]] = [
        ("Voltage", voltage_pu, voltage_limit_pu, _NOTICED_PU, "{:.3f} p.u.", bus),
        ("Reactive output", reactive_mvar, reactive_limit_mvar, _NOTICED_MVA, "{:,.1f} MVAr", bus),
        ("Branch flow", carried_mva, carried_mva.clip(max=branches.rating_mva), _NOTICED_MVA, "{:,.1f} MVA", branch),
    ]
    warnings = []
    for what, values, nearest_allowed, noticed, amount, name in kinds:
        excess = np.nan_to_num(np.abs(values - nearest_allowed))
        if places := int((excess > noticed).any(axis=0).sum()):
            t, place = map(int, np.unravel_index(excess.argmax(), excess.shape))
            others = f", the worst of {places} places" if places > 1 else ""
            warnings.append(
                f"{what} is beyond its limit at {name(place)}{others}: {amount.format(values[t, place])} against "
                f"{amount.format(nearest_allowed[t, place])} at {label(t)}."
            )
    return tuple(warnings)
