"""`ed-engine check`."""

from flows.cli.options import CASE_HERE, CaseFile, FirstDay, LastDay
from flows.cli.terminal import show, warn

_NOTES_SHOWN = 10


def check(case: CaseFile = CASE_HERE, *, start: FirstDay = None, end: LastDay = None) -> None:
    """Show how every input was understood, and all problems at once."""
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.describe import how_files_were_read, overview, warnings_of
    from ed_engine.solvers.support import refuse_unsupported

    loaded = load_case(case)
    for role, sentences in how_files_were_read(loaded).items():
        show("\n  ".join([f"[{role}]", *sentences]))
    for warning in warnings_of(loaded):
        warn(warning)
    span = loaded.check_inputs(start, end)
    refuse_unsupported(span.problem)
    for note in span.notes[:_NOTES_SHOWN]:
        warn(note)
    show("")
    for topic, lines in overview(loaded, span).items():
        show(f"{topic:<12} " + f"\n{'':<12} ".join(lines))
    show("\nNo problems found.")
