from tests.case_files import write_case
from tests.reports.reading import filled, report_of, series


def test_a_routine_shortage_is_stated_with_each_areas_share_and_is_no_alarm(tmp_path):
    extra = 'areas = "*"\n[shortage]\nroutine = true\nshares = { Coast = 3, Hill = 1 }'
    demand = series(Coast=[50, 100, 100] * 2, Hill=[20, 100, 20] * 2)
    report = report_of(
        filled(write_case(tmp_path, units="unit,p_max_mw,cost_linear\nA,100,10\n", extra=extra, demand=demand))
    )
    assert report.rows("Areas")[:2] == [
        ("Coast", 2000, (50 + 75 + 80) * 8, round(205 / 270, 3), (25 + 20) * 8, 0.82, 16),
        ("Hill", 1120, (20 + 25 + 20) * 8, round(65 / 270, 3), 75 * 8, round(65 / 140, 3), 8),
    ]
    assert report.charts["Allotted to each area"]["Coast"]["y"] == [50, 75, 80]
    assert report.files.headline[1].startswith("960 MWh is unserved in 2 of 3 intervals")
    assert report.tones == ["good", ""] and "card bad" not in report.markup and 'class="short"' not in report.markup
    assert "Short" not in report.charts["Output by plant"]
