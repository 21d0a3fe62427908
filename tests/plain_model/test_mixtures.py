import pytest

from tests.plain_model.mixtures import CONVEX, mixture
from tests.plain_model.trial import try_out


@pytest.mark.parametrize("seed", range(20))
def test_any_mixture_of_rules_costs_what_the_plain_model_finds(seed):
    try_out(mixture(seed))


@pytest.mark.parametrize("seed", range(10))
def test_quadratic_costs_and_fuel_are_proven_under_any_convex_rules(seed):
    try_out(mixture(seed, CONVEX, always=["quadratic"]))
