import json

from flows.cli.forecast import forecast
from flows.cli.losses import losses
from tests.grids import TWO_BUSES, write_grid


def test_losses_writes_the_formula_reports_its_error_and_warns_of_the_base_point(tmp_path, capsys):
    losses(write_grid(tmp_path, TWO_BUSES), demand=400, out=tmp_path)
    printed = capsys.readouterr()
    assert json.loads((tmp_path / "losses.json").read_text())["units"] == ["G1"]
    assert "within 20%" in printed.out
    assert "outside the generators' limits: G1 at 552.8 MW" in printed.err  # P − 0.0005·P² = 400


def test_forecast_prints_the_next_day_and_the_back_test(tmp_path, capsys):
    rows = "".join(f"2025-01-{day:02}T{hour:02}:00,{100 + hour}\n" for day in range(1, 21) for hour in (0, 12))
    (tmp_path / "demand.csv").write_text(f"start,demand_mw\n{rows}")
    (tmp_path / "units.csv").write_text("unit,p_min_mw,p_max_mw,cost_linear\nA,0,200,20\n")
    (tmp_path / "case.toml").write_text('timezone = "UTC"\n[units]\nfile = "units.csv"\n[demand]\nfile = "demand.csv"')
    forecast(case_file=tmp_path / "case.toml")
    printed = " ".join(capsys.readouterr().out.split())
    assert "2025-01-21 00:00 100.0 2025-01-21 12:00 112.0" in printed
    assert "13 of the days from 2025-01-08 to 2025-01-20" in printed
    assert "same as last week 0.0" in printed
