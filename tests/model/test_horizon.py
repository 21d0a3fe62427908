from datetime import date

import pytest

from ed_engine.model import Horizon


@pytest.mark.parametrize(
    ("zone", "day", "interval_h", "hours"),
    [
        ("Europe/Berlin", date(2025, 3, 30), 8, [7, 8, 8]),
        ("Europe/Berlin", date(2025, 10, 26), 8, [9, 8, 8]),
        ("Europe/Berlin", date(2025, 3, 30), 1, [1] * 23),
        ("Europe/Berlin", date(2025, 10, 26), 0.25, [0.25] * 100),
        ("Europe/Berlin", date(2025, 3, 30), 2, [2, 1] + [2] * 10),
        ("Europe/Berlin", date(2025, 10, 26), 24, [25]),
        ("America/Havana", date(2025, 3, 9), 8, [7, 8, 8]),  # there is no 00:00
        ("America/Havana", date(2025, 11, 2), 1, [1] * 25),  # there are two
        ("America/Santiago", date(2025, 4, 5), 8, [8, 8, 9]),  # 23:00 comes twice
        ("Australia/Lord_Howe", date(2025, 10, 5), 8, [7.5, 8, 8]),
    ],
)
def test_intervals_are_cut_on_the_local_clock(zone, day, interval_h, hours):
    horizon = Horizon.of_days(day, day, int(interval_h * 3600), zone)
    assert horizon.hours.tolist() == hours
    assert set(horizon.day.tolist()) == {day}


def test_only_a_repeated_hour_is_labelled_with_its_offset():
    horizon = Horizon.of_days(date(2025, 10, 26), date(2025, 10, 26), 3600, "Europe/Berlin")
    assert [horizon.label(t)[11:] for t in range(1, 5)] == ["01:00", "02:00+02:00", "02:00+01:00", "03:00"]
