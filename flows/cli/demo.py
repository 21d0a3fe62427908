"""`ed-engine demo`."""

from datetime import date
from pathlib import Path

from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary, show

_MONDAY, _SUNDAY = date(2007, 1, 1), date(2007, 1, 7)


def demo(*, out: Path = Path("out"), prefect: bool = True) -> None:
    """Dispatch the published Nigerian week, and compare it with the paper's schedule.

    Parameters
    ----------
    out
        The store.
    prefect
        Run through the Prefect flows.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.examples import DEFAULT_EXAMPLE, bundled
    from ed_engine.model.horizon import days_between
    from ed_engine.pipeline.day import DayAhead, DayResult
    from ed_engine.pipeline.report import Against, ReportFiles, write_report
    from ed_engine.pipeline.status import DayStatus, store_of
    from ed_engine.pipeline.summary import summarise_days
    from ed_engine.studies.outside import check_schedule

    case = load_case(bundled("config", f"{DEFAULT_EXAMPLE}.toml"))
    store, week = store_of(case, out), days_between(_MONDAY, _SUNDAY)
    papers_schedule = bundled("data", "nigeria_week", "published_schedule.csv")

    def as_flows() -> tuple[list[DayResult], ReportFiles]:
        from flows.day_ahead import day_ahead
        from flows.report import report

        results = [day_ahead(str(case.path), day, str(out), report=False) for day in week]
        return results, report(str(case.path), _MONDAY, _SUNDAY, str(out), str(papers_schedule))

    def directly() -> tuple[list[DayResult], ReportFiles]:
        results = [DayAhead(case.path, out).run(day, report=False) for day in week]
        return results, write_report(case, store, _MONDAY, _SUNDAY, Against(papers_schedule, check_schedule))

    results, files = orchestrated(prefect, case.path, as_flows, directly, is_one_flow=False)
    days = [DayStatus.of(result.day, result.run.record) for result in results]
    print_summary(summarise_days(case, days, []))
    for sentence in files.comparison:
        show(sentence)
    show(f"Schedules: {out / 'schedule'}\nReport:    {files.page}\nWorkbook:  {files.workbook}")
