from math import nan

import pytest

from ed_engine.model.tuning import ConstrictedSwarm, DifferentialEvolution, GeneticAlgorithm, InertiaSwarm


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        (DifferentialEvolution, "members", 3),
        (DifferentialEvolution, "generations", 1.5),
        (DifferentialEvolution, "crossover_rate", nan),
        (DifferentialEvolution, "strategy", "best"),
        (InertiaSwarm, "iterations", 0),
        (InertiaSwarm, "inertia_end", -0.1),
        (ConstrictedSwarm, "c1", 1.9),
        (GeneticAlgorithm, "mutation_rate", 2),
    ],
)
def test_a_setting_out_of_range_is_refused_by_name(table, key, value):
    with pytest.raises(ValueError, match=key):
        table(**{key: value})
