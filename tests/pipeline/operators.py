"""An operator's commands, in process."""

from ed_engine import load_case
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.status import day_statuses, store_of
from tests.case_files import day

NO_LOOKAHEAD = '[dispatch]\nlookahead = "0h"\n'
OUTAGES = '[outages]\nfile = "outages.csv"\n'
NO_OUTAGES = "unit,start,end,p_max_mw\n"


def run(case_file, number, **options):
    return DayAhead(case_file).run(day(number), report=False, **options)


def standing(case_file, last=1):
    case = load_case(case_file)
    return day_statuses(case, store_of(case, None), day(1), day(last))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def add_outage(case_file, row):
    with (case_file.parent / "outages.csv").open("a") as file:
        file.write(f"{row}\n")


def readings(case_file, text):
    (path := case_file.parent / "metered.csv").write_text(text)
    return path


def column(run, unit, name="output_mw"):
    return [row[name] for row in run.schedule.select(["unit", name]).to_pylist() if row["unit"] == unit]
