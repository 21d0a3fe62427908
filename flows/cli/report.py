"""`ed-engine report`."""

from pathlib import Path

from flows.cli.options import CASE_HERE, CaseFile, FirstDay, LastDay, StoreFolder, UsePrefect
from flows.cli.orchestration import prefect_if_wanted
from flows.cli.terminal import show


def report(
    case: CaseFile = CASE_HERE,
    *,
    start: FirstDay = None,
    end: LastDay = None,
    out: StoreFolder = None,
    against: Path | None = None,
    prefect: UsePrefect = None,
) -> None:
    """Turn stored days, by default all of them, into one HTML page and one Excel workbook.

    Parameters
    ----------
    against
        Another store, or a table of what was really run, to compare with.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.case_file import find_case_file
    from ed_engine.pipeline.report import Against, write_report
    from ed_engine.pipeline.status import store_of
    from ed_engine.studies.outside import check_schedule

    case_file = find_case_file(case)
    with prefect_if_wanted(prefect, case_file) as as_flow:
        if as_flow:
            from flows.report import report as report_flow

            files = report_flow(
                str(case_file), start, end, str(out) if out else None, str(against) if against else None
            )
        else:
            loaded = load_case(case_file)
            other = Against(against, check_schedule) if against else None
            files = write_report(loaded, store_of(loaded, out), start, end, other)
    for sentence in (*files.headline, *files.comparison):
        show(sentence)
    show(f"Report:   {files.page}\nWorkbook: {files.workbook}")
