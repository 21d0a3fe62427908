"""Three days of 8-hourly demand, and whatever tables a test adds."""

import pytest

from ed_engine import InputError, load_case
from tests.case_files import write_case

PLAIN = "unit,p_min_mw,p_max_mw,cost_linear\nA,20,100,10\nB,0,100,50\n"
BURNERS = (
    "unit,p_max_mw,cost_linear,fuel,heat_rate,station,owner\n"
    "A,100,2,gas,8,North,Volt\nB,100,,gas,10,South,Volt\nC,100,1,coal,9,South,Amp\n"
)
FUELS = "[fuels.gas]\nprice = 4\nco2_t = 0.05\n[fuels.coal]\nprice = 3\n"


def case_of(folder, extra="", *, units=PLAIN, demand_mw=(80,) * 9, **tables):
    return load_case(write_case(folder, demand_mw, units=units, extra=extra, **tables))


def refusal_of(folder, extra="", **tables):
    with pytest.raises(InputError) as caught:
        case_of(folder, extra, **tables).check_inputs()
    return str(caught.value)


def notes_of(case, day):
    return " ".join(case.assembled(case.day_profiles(day)).notes)
