"""`ed-engine import`."""

from pathlib import Path

from flows.cli.terminal import say, warn


def import_case(source: Path, folder: Path, /, *, grid: bool = False) -> None:
    """Make a case from a MATPOWER file, a pglib-uc JSON file or an RTS-GMLC folder.

    Parameters
    ----------
    source
        The other tool's file or folder. Its format is told from its content.
    folder
        Where case.toml and its tables go. Files that are already there are never overwritten.
    grid
        Keep the network, with its line limits, and RTS-GMLC's storage. Without it, the case has one bus.
    """
    from ed_engine.inputs.importers import import_source, write_case

    case = import_source(source, grid=grid)
    case_file = write_case(case, folder)
    for note in case.notes:
        warn(note)
    say(f"Wrote {case_file}, with {', '.join(case.tables)}.")
