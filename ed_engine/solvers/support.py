"""Which method can represent which case."""

from ed_engine.model import InputError, Problem

METHODS = ("exact", "lcp", "ncp", "de", "pso", "pso-constriction", "ga")

_NOT_CONVEX = frozenset({"valve points", "prohibited zones", "non-convex cost curves"})
_VARYING_LOSSES = frozenset({"Kron losses", "network losses"})
_FLEET_OPTIONS = frozenset({"spinning reserve", "water budgets", "commitment"})
_BEYOND = {
    "exact": frozenset[str](),
    "lcp": _NOT_CONVEX | _VARYING_LOSSES | _FLEET_OPTIONS | {"piecewise costs"},
    "ncp": _NOT_CONVEX | _FLEET_OPTIONS | {"piecewise costs"},
    "de": _FLEET_OPTIONS,
    "pso": _FLEET_OPTIONS,
    "pso-constriction": _FLEET_OPTIONS,
    "ga": _FLEET_OPTIONS,
}
# Features that `exact` handles apart, but not together.
_CLASHES = ((_FLEET_OPTIONS, _NOT_CONVEX), (frozenset({"commitment"}), _VARYING_LOSSES))


def features(problem: Problem) -> frozenset[str]:
    fleet = problem.fleet
    present = {
        "valve points": fleet.has_valve_points,
        "prohibited zones": any(fleet.prohibited_zones),
        "non-convex cost curves": not fleet.has_convex_curves,
        "piecewise costs": any(fleet.cost_curves),
        "Kron losses": not problem.losses.is_fixed,
        "network losses": problem.network is not None,
        "spinning reserve": problem.reserve is not None,
        "water budgets": problem.water is not None,
        "commitment": problem.commitment is not None,
    }
    return frozenset(name for name, is_present in present.items() if is_present)


def methods_for(problem: Problem) -> list[str]:
    used = features(problem)
    return [method for method in METHODS if not used & _BEYOND[method]]


def refuse_unsupported(problem: Problem) -> None:
    """Raise rather than let a method ignore part of the case."""
    method, used = problem.settings.method, features(problem)
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose one of: {', '.join(METHODS)}.")
    for one, other in _CLASHES:
        if used & one and used & other:
            raise InputError(
                f"No method handles {_listed(used & one)} together with {_listed(used & other)}. "
                "Take one or the other out of the case."
            )
    if beyond := used & _BEYOND[method]:
        raise InputError(
            f"Method {method} cannot represent {_listed(beyond)}. Methods that can: {', '.join(methods_for(problem))}."
        )


def _listed(names: frozenset[str]) -> str:
    return " and ".join(sorted(names))
