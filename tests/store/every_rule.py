"""A small case that uses every rule at once, so that a day has every table."""

from tests.case_files import write_case

UNITS = """unit,p_min_mw,p_max_mw,cost_linear,heat_rate,fuel,station,owner,bus,ramp_mw_per_h
Ash,0,100,1,2,gas,Harbour,Acme,West,
Birch,0,200,50,,,Hill,,East,20
"""
TABLES = {
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nTie,West,East,0.1,60\n",
    "storage": "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,charge_efficiency,bus\nCell,5,5,200,0,0.8,East\n",
    "outages": "unit,start,end,p_max_mw\n",
    "declared": "start,Birch\n2025-01-06 00:00,190\n2025-01-07 00:00,190\n",
    "demand": "start,West,East\n"
    + "".join(
        f"2025-01-0{day} {hour:02}:00,10,{mw}\n" for day in (6, 7) for hour, mw in ((0, 40), (8, 100), (16, 100))
    ),
}
RULES = """areas = ["West", "East"]
[dispatch]
lookahead = "0h"
[fuels.gas]
price = 4.5
co2_t = 0.5
[availability]
file = "declared.csv"
[outages]
file = "outages.csv"
[limits.pipeline]
of = "fuel"
fuel = "gas"
per = "day"
max = 4000
[limits.harbour]
of = "output"
units = ["Ash"]
per = "interval"
max = 90
[reserves.fast]
mw = 5
response = "30min"
units = ["Birch"]
[storage]
file = "storage.csv"
[grid]
lines = "lines.csv"
"""


def write_every_rule(folder, **tables):
    return write_case(folder, units=UNITS, extra=RULES, **(TABLES | tables))
