import asyncio
from datetime import UTC, datetime
from itertools import islice

import pytest
from cronsim import CronSim

# xdist_group keeps the cost of importing Prefect to one worker.
pytestmark = pytest.mark.xdist_group("prefect")

NEW_YEAR = datetime(2025, 1, 1, 0, 0, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    "cron",
    [
        *("0 22 * * *", "*/20 6-18/6 * jan-mar mon-fri", "0 22 L * *", "0 22 * * 1#2", "0 22 1 * 1", "0 22 * * 0-7"),
        # Prefect reads each of these in another way.
        *("0 22-22 * * *", "0 23/2 * * *", "0 22 */2 * 1", "0 22 1 * */2", "0 22 * * 1/2", "0 22 * * 7-7"),
        *("0 22 * * 6/1", "0 22 1-31 * 1", "0 22 1 * 0-6", "0 22 */1 * 1", "0 22 *,5 * 1"),
    ],
)
def test_prefect_fires_when_cron_would(cron):
    from prefect.server.schemas.schedules import CronSchedule

    from flows.service.cron import prefect_schedule

    schedule = prefect_schedule(cron, "UTC")
    dates = CronSchedule(cron=schedule.cron, timezone="UTC", day_or=schedule.day_or).get_dates(n=30, start=NEW_YEAR)
    assert asyncio.run(dates) == list(islice(CronSim(cron, NEW_YEAR), 30))


@pytest.mark.parametrize("cron", ["0 22 LW * *", "0 22 * * 5L", "0 22 30 2 1"])
def test_what_prefect_cannot_say_is_left_to_the_watch(cron):
    from flows.service.cron import prefect_schedule

    assert prefect_schedule(cron, "UTC") is None
