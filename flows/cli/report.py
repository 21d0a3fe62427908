"""`ed-engine report`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli.options import CASE_HERE, CaseFile, FirstDay, LastDay, StoreFolder, UsePrefect
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import show


def report(
    case: CaseFile = CASE_HERE,
    *,
    start: FirstDay = None,
    end: LastDay = None,
    out: StoreFolder = None,
    against: Path | None = None,
    issued: Annotated[bool, Parameter(negative=())] = False,
    prefect: UsePrefect = None,
) -> None:
    """Turn stored days, by default all of them, into one HTML page and one Excel workbook.

    Parameters
    ----------
    against
        Another store, or a table of what was really run, to compare with.
    issued
        Report each day as it was last issued, even if a backfill has replayed it since.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.case_file import find_case_file
    from ed_engine.pipeline.report import Against, ReportFiles, write_report
    from ed_engine.pipeline.status import store_of
    from ed_engine.studies.outside import check_schedule

    case_file = find_case_file(case)

    def as_flow() -> ReportFiles:
        from flows.report import report as report_flow

        folder, other = (str(path) if path else None for path in (out, against))
        return report_flow(str(case_file), start, end, folder, other, issued)

    def directly() -> ReportFiles:
        loaded = load_case(case_file)
        other = Against(against, check_schedule) if against else None
        return write_report(loaded, store_of(loaded, out), start, end, other, issued=issued)

    files = orchestrated(prefect, case_file, as_flow, directly)
    for sentence in (*files.headline, *files.comparison):
        show(sentence)
    show(f"Report:   {files.page}\nWorkbook: {files.workbook}")
