import pytest

from tests.case_files import write_case
from tests.reports.reading import filled, report_of, series

UNITS = "unit,p_max_mw,cost_linear\nA,100,10\nB,200,50\n"
HEADER = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,charge_efficiency,discharge_efficiency,end_mwh\n"
STORAGE = '[storage]\nfile = "storage.csv"\n'


def test_a_battery_has_its_level_cycles_losses_and_value(tmp_path):
    # Each day it buys 100 MWh at 10, stores 80, and sells 40 at 50.
    case_file = write_case(
        tmp_path, [50, 150, 50] * 2, units=UNITS, extra=f'{STORAGE}[dispatch]\nlookahead = "0h"',
        storage=HEADER + "Cell,50,50,80,0,0.8,0.5,\n",
    )  # fmt: skip
    report = report_of(filled(case_file, 1, 2))
    assert report.rows("Storage")[0][:-1] == ("Cell", 80, 0, 0, 200, 80, 2 * (20 + 40), 0, 2)
    assert report.charts["Level"]["Cell"]["y"] == [0, 100, 100, 0, 0, 0] * 2
    assert report.column("Storage levels", "Cell value (USD/MWh)")[:2] == pytest.approx([10 / 0.8, 50 * 0.5])
    assert report.charts["Output by plant"]["Charging, pumps and exports"]["y"] == [-12.5, 0, 0] * 2


def test_a_reservoir_spills_and_a_missed_end_level_needs_attention(tmp_path):
    stores = HEADER + "Lake,0,10,100,100,,,\nPond,0,10,100,0,,,60\n"
    inflow = series(Lake=[15] * 3, Pond=[1] * 3)
    extra = f'{STORAGE}inflow = "inflow.csv"'
    report = report_of(filled(write_case(tmp_path, units=UNITS, extra=extra, storage=stores, inflow=inflow)))
    assert report.sheet("Storage")["Lake"]["Spill (MWh)"] == pytest.approx(5 * 24)
    assert "Pond is 36 MWh short of its end level" in report.files.headline[1] and report.tones[0] == "warning"
