"""`[dispatch]` and `[schedule]`: how a day is solved, and when."""

import re
from contextlib import suppress
from dataclasses import fields
from datetime import UTC, datetime
from typing import Annotated, Literal

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from ed_engine.inputs.case.section import Positive, PositiveSeconds, Seconds, Section, Share
from ed_engine.inputs.case.units import CommitmentSection
from ed_engine.model import SolverSettings
from ed_engine.model.horizon import DAY_S, HOUR_S
from ed_engine.model.tuning import ConstrictedSwarm, DifferentialEvolution, GeneticAlgorithm, InertiaSwarm, Tuning

_LONGEST_LOOKAHEAD_S = 14 * DAY_S
_COMMITMENT_GAP = 0.005
_COMMITMENT_TIME_LIMIT_S = 600.0


def _check_lookahead(lookahead_s: float) -> float:
    if lookahead_s > _LONGEST_LOOKAHEAD_S:
        raise ValueError('the longest lookahead is "14d"')
    return lookahead_s


def _check_cron(cron: str) -> str:
    with suppress(CronSimError):
        if len(cron.split()) == 5 and next(CronSim(cron, datetime.now(UTC)), None):
            return cron
    raise ValueError('write minute, hour, day, month and weekday, such as "0 22 * * *" for 22:00')


def _check_block(block: str) -> str:
    if not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", block):
        raise ValueError(
            'name a Prefect notification block as TYPE/NAME in lower case, such as "slack-webhook/control-room". '
            "The address itself goes in the block, and Blocks in Prefect's UI lists those that you have"
        )
    return block


class DispatchSection(Section):
    method: Literal["exact", "lcp", "ncp", "de", "pso", "pso-constriction", "ga"] = "exact"
    lookahead: Annotated[Seconds, AfterValidator(_check_lookahead)] = DAY_S
    gap: Share | None = None
    time_limit: PositiveSeconds | None = None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 0
    lost_load_cost: Positive | None = None
    surplus_cost: Positive | None = None
    de: DifferentialEvolution = DifferentialEvolution()
    pso: InertiaSwarm = InertiaSwarm()
    pso_constriction: ConstrictedSwarm = ConstrictedSwarm()
    ga: GeneticAlgorithm = GeneticAlgorithm()

    def solver_settings(self, commitment: CommitmentSection | None) -> SolverSettings:
        defaults = SolverSettings()
        gaps, limits_s = [self.gap, defaults.gap], [self.time_limit, defaults.time_limit_s]
        if commitment:
            gaps = [commitment.gap, self.gap, _COMMITMENT_GAP]
            limits_s = [commitment.time_limit, self.time_limit, _COMMITMENT_TIME_LIMIT_S]
        gap, time_limit_s = (next(value for value in values if value is not None) for values in (gaps, limits_s))
        tuning = Tuning(**{field.name: getattr(self, field.name) for field in fields(Tuning)})
        return SolverSettings(self.method, gap, time_limit_s, self.seed, tuning)


class ScheduleSection(Section):
    cron: Annotated[str, AfterValidator(_check_cron)] = "0 22 * * *"
    retry_for: Seconds | None = None
    retry_every: PositiveSeconds = HOUR_S / 60
    catch_up_days: Annotated[int, Field(strict=True, ge=0, le=36_500)] = 31
    notify: Annotated[str, AfterValidator(_check_block)] | None = None
    keep_issued: bool = False
