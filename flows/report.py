"""The report flow."""

from datetime import date
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from ed_engine.inputs.case.loaded import load_case
from ed_engine.pipeline.report import Against, ReportFiles, write_report
from ed_engine.pipeline.status import store_of
from ed_engine.studies.outside import check_schedule
from flows.artifact import as_text
from flows.outcome import FLOW_OPTIONS


@flow(name="report", **FLOW_OPTIONS)
def report(
    case_file: str,
    start: date | None = None,
    end: date | None = None,
    store: str | None = None,
    against: str | None = None,
    issued: bool = False,
) -> ReportFiles:
    """Turn stored days into one HTML page and one Excel workbook.

    Args:
        case_file: The path of the case file.
        start: The first day. By default the first that is stored.
        end: The last day, included. By default the last that is stored.
        store: The folder of the store. By default out/ beside the case file.
        against: Another store, or a table of what was really run, to compare with.
        issued: Report each day as it was last issued, even if a backfill has replayed it since.
    """
    case = load_case(case_file)
    other = Against(Path(against), check_schedule) if against else None
    files = write_report(case, store_of(case, store), start, end, other, issued=issued)
    lines = (*files.headline, *files.comparison, files.page, files.workbook)
    create_markdown_artifact("\n\n".join(as_text(str(line)) for line in lines), key="report-summary")
    return files
