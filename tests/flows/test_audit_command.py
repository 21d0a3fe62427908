import pandas as pd

from ed_engine.inputs.examples import bundled
from ed_engine.store import Store
from tests.case_files import UNITS, day, write_case


def test_the_papers_schedule_is_priced_and_its_rounding_shows_as_small_imbalances(command):
    example = bundled("config", "nigeria_week_ramps.toml")
    schedule = bundled("data", "nigeria_week", "published_schedule.csv")
    paper, units = pd.read_csv(schedule), pd.read_csv(bundled("data", "nigeria_week", "units.csv"))
    per_h = sum(
        u.cost_const + u.cost_linear * paper[u.unit] + u.cost_quad * paper[u.unit] ** 2 for u in units.itertuples()
    )
    done = command("audit", "-c", example, schedule)
    assert done.code == 1
    assert f"{8 * per_h.sum():,.2f}" in done.out
    assert "small imbalances" in done.out
    assert command("audit", "-c", example, schedule, "--tolerance", 0.2).code == 0


def test_audit_finds_an_edit_to_a_solved_schedule(tmp_path, command):
    case_file, path = write_case(tmp_path, [40, 90, 250]), tmp_path / "result" / "schedule.parquet"
    assert command("solve", "-c", case_file, "--out", path.parent).code == 3
    assert command("audit", "-c", case_file, path).code == 0
    schedule = pd.read_parquet(path)
    schedule.loc[[2, 3], "output_mw"] += [5, -5]
    schedule.to_parquet(path)
    done = command("audit", "-c", case_file, path)
    assert done.code == 1
    assert "A: rises 5 MW more than its ramp allows" in done.out


def test_audit_of_a_store_finds_a_midnight_ramp_between_days_run_out_of_order(tmp_path, command):
    case_file = write_case(tmp_path, [20, 20, 20, 90, 90, 90])
    for number in (2, 1):
        command("run", "-c", case_file, "--date", day(number), "--no-report")
    assert "2025-01-07 00:00, A: rises 54 MW more" in command("audit", "-c", case_file, tmp_path / "out").out


def table_of(folder, rows):
    (folder / "run.csv").write_text("start,A,B\n" + "".join(f"2025-01-06 {at},{a},{b}\n" for at, a, b in rows))
    return folder / "run.csv"


def test_a_hole_in_a_schedule_is_a_finding(tmp_path, command):
    table = table_of(tmp_path, [(f"0{hour}:00", 80, 0) for hour in (0, 1, 2, 5, 6)])
    done = command("audit", "-c", write_case(tmp_path, [80] * 7, hours=1), table)
    assert done.code == 1
    assert "2025-01-06 03:00: there is no schedule until 2025-01-06 05:00" in done.out


def test_a_coarser_table_is_audited_at_its_own_step(tmp_path, command):
    table = table_of(tmp_path, [("00:00", 70, 10), ("01:00", 72, 8), ("02:00", 74, 6)])
    assert command("audit", "-c", write_case(tmp_path, [80] * 12, hours=0.25), table).code == 0


def test_a_stores_current_table_keeps_its_declared_shortfall_until_it_is_edited(tmp_path, command):
    case_file = write_case(tmp_path, [230] * 6)
    command("backfill", "-c", case_file, "--start", day(1), "--end", day(2))
    copy = Store(tmp_path / "out").copy_of("schedule", day(2))
    assert command("audit", "-c", case_file, copy).code == 0
    pd.read_parquet(copy).assign(output_mw=115.0).to_parquet(copy)
    done = command("audit", "-c", case_file, tmp_path / "out")
    assert (done.code, str(copy) in done.out) == (1, True)


def test_a_unit_that_joined_the_table_later_was_off_before(tmp_path, command):
    command("run", "-c", write_case(tmp_path, [80] * 6), "--date", day(1), "--no-report")
    case_file = write_case(tmp_path, [80] * 6, units=f"{UNITS}New,0,5,1,0,,\n")
    command("run", "-c", case_file, "--date", day(2), "--no-report")
    done = command("audit", "-c", case_file, tmp_path / "out")
    assert (done.code, "so off on those: New" in done.err) == (0, True)


def test_part_of_a_run_remembers_how_long_each_unit_has_been_off(tmp_path, command):
    units = "unit,p_min_mw,p_max_mw,cost_linear\nA,50,100,10\nB,0,100,50\n"
    starts, extra = "unit,off_h,cost\nA,0,100\nA,30,900\n", '[commitment]\nstart_costs = "starts.csv"'
    case_file = write_case(tmp_path, [80, 80, 10, 80, 80, 80], units=units, extra=extra, starts=starts)
    command("solve", "-c", case_file, "--out", tmp_path / "result")
    # 24 h of A at 80 MW, and one warm start.
    assert "cost 19,300.00 USD" in command("audit", "-c", case_file, tmp_path / "result", "--start", day(2)).out


def test_a_case_file_given_as_the_schedule_is_told_apart(tmp_path, command):
    case_file = write_case(tmp_path)
    assert "is a case file, and no schedule" in command("audit", case_file, "-c", case_file).err
