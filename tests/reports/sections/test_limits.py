import pytest

from tests.case_files import write_case
from tests.reports.reading import filled, report_of

UNITS = "unit,p_max_mw,cost_linear\nA,100,10\nB,100,50\n"
LIMITS = """
[limits.path]
of = "output"
units = ["A"]
per = "interval"
max = 60
[limits.contract]
of = "output"
units = ["B"]
per = "day"
min = 600
violation_cost = 5
"""


def test_each_limit_has_its_use_its_shadow_price_and_its_violation(tmp_path):
    # B makes 240 MWh on day 1 and 960 on day 2. The path is worth 50 − 10, less the 5 that B earns on day 1.
    report = report_of(filled(write_case(tmp_path, [30, 70, 80] + [100] * 3, units=UNITS, extra=LIMITS), 1, 2))
    assert report.rows("Limit use") == [
        ("path", "MW", "at most 60", 55, 0.917, "5 of 6 intervals", (2 * 35 + 3 * 40) / 5, 40, "MWh"),
        ("contract", "MWh a day", "at least 600", 600, 1, "1 of 2 days", 5, 5, "MWh"),
    ]
    assert report.files.headline[1] == (
        "The limit contract is broken on 1 of 2 days, by up to 360 (MWh a day), on 2025-01-06."
    )
    assert report.tones[0] == "warning"
    use = report.charts["Use of each limit"]
    assert use["contract"]["y"][::2] == [40] * 3 + [160] * 3 and use["path"]["y"][::2] == [50] + [100] * 5
    assert report.sheet("Idle")["Held by a limit"]["Energy (MWh)"] == pytest.approx(40 * 8 * 5)
