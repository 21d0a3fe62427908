"""`ed-engine compare`."""

from pathlib import Path

from ed_engine.model import InputError
from flows.cli.options import CASE_HERE, DONE, FAILED, CaseFile, FirstDay, LastDay
from flows.cli.terminal import fail, print_table, show, warn


def compare(
    case: CaseFile = CASE_HERE, *, out: Path, start: FirstDay = None, end: LastDay = None, seeds: int = 5
) -> int:
    """Run every method that applies side by side, by default on the first week of the demand.

    Parameters
    ----------
    out
        The folder for compare.html and compare.csv.
    seeds
        How many times each population method runs. The seeds count up from the case's.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.describe import warnings_of
    from ed_engine.studies.compare import PAGE_FILE, TRIALS_FILE, compare_methods, write_comparison

    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder with --out.")
    loaded = load_case(case)
    for warning in warnings_of(loaded):
        warn(warning)
    comparison = compare_methods(loaded, seeds, start, end)

    table, bound = comparison.standings(), comparison.lower_bound
    title = f"{loaded.name}, {comparison.scope}. {table.title}"
    print_table(title, [column.heading.lower() for column in table.columns], table.rows(len(table)))
    show("No method proved a bound." if bound is None else f"Proven bound {bound:,.2f}. {table.caption}")
    for label, reason in comparison.left_out.items():
        show(f"Not run, {label}: {reason}")
    for warning in comparison.warnings():
        warn(warning)
    for failure in comparison.failures:
        fail(failure)
    write_comparison(comparison, out)
    show(f"Files: {out} ({PAGE_FILE}, {TRIALS_FILE})")
    return FAILED if comparison.failures else DONE
