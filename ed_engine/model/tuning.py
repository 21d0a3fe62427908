"""Settings of the population methods. The defaults are the papers', where they print any."""

from dataclasses import dataclass, field
from typing import Literal, get_args

Strategy = Literal["rand/1/bin", "best/1/bin"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


@dataclass(frozen=True)
class DifferentialEvolution:
    """Awodiji, Bakare and Aliyu (2014), table 2."""

    members: int = 30
    generations: int = 200
    scale_factor: float = 0.8  # F
    crossover_rate: float = 0.5  # CR
    strategy: Strategy = "rand/1/bin"

    def __post_init__(self) -> None:
        _check_count("members", self.members, least=4)  # a target and three others
        _check_count("generations", self.generations, least=1)
        _check_range("scale_factor", self.scale_factor, 0, 2)
        _check_range("crossover_rate", self.crossover_rate, 0, 1)
        if self.strategy not in STRATEGIES:
            raise ValueError(f"strategy is {self.strategy!r}; it must be {' or '.join(map(repr, STRATEGIES))}.")


@dataclass(frozen=True)
class _Swarm:
    particles: int = 100
    iterations: int = 1000
    c1: float = 2.05  # the pull towards a particle's own best
    c2: float = 2.05  # the pull towards the swarm's best
    max_velocity: float = 0.5  # per iteration, as a share of each unit's range; the papers give none

    def __post_init__(self) -> None:
        _check_count("particles", self.particles, least=2)
        _check_count("iterations", self.iterations, least=1)
        _check_range("c1", self.c1, 0, 10)
        _check_range("c2", self.c2, 0, 10)
        _check_range("max_velocity", self.max_velocity, 0.001, 1)


@dataclass(frozen=True)
class InertiaSwarm(_Swarm):
    """Adepoju et al. (2021), section 2.5."""

    inertia_start: float = 0.9
    inertia_end: float = 0.4

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_range("inertia_start", self.inertia_start, 0, 2)
        _check_range("inertia_end", self.inertia_end, 0, 2)


@dataclass(frozen=True)
class ConstrictedSwarm(_Swarm):
    """Uzoechi, Ibechem and Ezugwu (2021), sections 3.2 and 4.3."""

    iterations: int = 500

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.c1 + self.c2 <= 4:
            raise ValueError(f"c1 + c2 is {self.c1 + self.c2:g}; the constriction factor needs it to be above 4.")


@dataclass(frozen=True)
class GeneticAlgorithm:
    """The papers quote its results and print no settings, so these are customary ones."""

    members: int = 100
    generations: int = 500
    crossover_rate: float = 0.9  # per child
    mutation_rate: float = 0.1  # per output

    def __post_init__(self) -> None:
        _check_count("members", self.members, least=2)
        _check_count("generations", self.generations, least=1)
        _check_range("crossover_rate", self.crossover_rate, 0, 1)
        _check_range("mutation_rate", self.mutation_rate, 0, 1)


@dataclass(frozen=True)
class Tuning:
    """One field per table under [dispatch] in the case file."""

    de: DifferentialEvolution = field(default_factory=DifferentialEvolution)
    pso: InertiaSwarm = field(default_factory=InertiaSwarm)
    pso_constriction: ConstrictedSwarm = field(default_factory=ConstrictedSwarm)
    ga: GeneticAlgorithm = field(default_factory=GeneticAlgorithm)


def _check_count(name: str, value: int, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise ValueError(f"{name} is {value!r}; it must be a whole number, at least {least}.")


def _check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise ValueError(f"{name} is {value!r}; it must be from {least:g} to {most:g}.")
