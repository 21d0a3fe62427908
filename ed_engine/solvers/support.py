"""Which method can represent which case."""

from ed_engine.model import InputError, Problem

METHODS = ("exact", "lcp", "ncp", "de", "pso", "pso-constriction", "ga")

_NOT_CONVEX = frozenset({"prohibited zones", "non-convex cost curves"})
_VARYING_LOSSES = frozenset({"Kron losses", "network losses"})
# The rules that only a Program can state.
_ON_ONE_BUS = frozenset({"spinning reserve", "water budgets", "reserve products", "limits"})
_EITHER_OR = frozenset({"commitment", "storage"})
_SHARED_RULES = _ON_ONE_BUS | _EITHER_OR | {"a grid"}
_BEYOND = {
    "exact": frozenset[str](),
    "lcp": _SHARED_RULES | _NOT_CONVEX | _VARYING_LOSSES | {"valve points", "piecewise costs"},
    "ncp": _SHARED_RULES | _NOT_CONVEX | {"valve points", "piecewise costs"},
    "de": _SHARED_RULES,
    "pso": _SHARED_RULES,
    "pso-constriction": _SHARED_RULES,
    "ga": _SHARED_RULES,
}


def features(problem: Problem) -> frozenset[str]:
    fleet = problem.fleet
    present = {
        "valve points": fleet.has_valve_points,
        "prohibited zones": any(fleet.prohibited_zones),
        "non-convex cost curves": not problem.costs.has_convex_curves,
        "piecewise costs": any(fleet.cost_curves),
        "Kron losses": not problem.losses.is_fixed,
        "network losses": problem.network is not None,
        "spinning reserve": any(product.is_spinning for product in problem.reserves),
        "reserve products": not all(product.is_spinning for product in problem.reserves),
        "water budgets": any(limit.is_water_budget for limit in problem.limits),
        "limits": not all(limit.is_water_budget for limit in problem.limits),
        "commitment": problem.commitment is not None,
        "storage": problem.storage is not None,
        "a grid": problem.grid is not None,
    }
    return frozenset(name for name, is_present in present.items() if is_present)


def has_shared_rules(problem: Problem) -> bool:
    return bool(features(problem) & _SHARED_RULES)


def _clashes(used: frozenset[str]) -> tuple[tuple[frozenset[str], frozenset[str]], ...]:
    """Features that `exact` handles apart, but not together."""
    is_mixed_integer = used & _NOT_CONVEX and used & _ON_ONE_BUS
    return (
        (_SHARED_RULES, frozenset({"valve points"})),
        (_EITHER_OR | {"a grid"} | (_ON_ONE_BUS | _NOT_CONVEX if is_mixed_integer else set()), _VARYING_LOSSES),
        (frozenset({"reserve products", "limits"}), frozenset({"network losses"})),
    )


def methods_for(problem: Problem) -> list[str]:
    used = features(problem)
    return [method for method in METHODS if not used & _BEYOND[method]]


def refuse_unsupported(problem: Problem) -> None:
    """Raise rather than let a method ignore part of the case."""
    method, used = problem.settings.method, features(problem)
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose one of: {', '.join(METHODS)}.")
    for one, other in _clashes(used):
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
