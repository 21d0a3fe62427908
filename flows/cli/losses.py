"""`ed-engine losses`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli.options import Day
from flows.cli.terminal import print_table, say, warn


def losses(
    network: Path,
    /,
    *,
    case_file: Annotated[Path | None, Parameter(name=["--case", "-c"])] = None,
    base: Literal["file", "even", "dispatch"] | None = None,
    demand: float | None = None,
    start: Day = None,
    end: Day = None,
    out: Path = Path("losses.json"),
) -> None:
    """Write Kron's loss coefficients for a network, and show how well they follow its AC load flow.

    Parameters
    ----------
    network
        A MATPOWER case file.
    case_file
        A case whose plants, placed by bus, the coefficients are for. Without one they are for the file's generators.
    base
        The base point: the generation in the file (the default), every plant at the same share of its range, or the
        mean of the case's least-cost dispatch (the default with a case).
    demand
        The load at the base point in MW, for the first two. By default the file's own.
    start
        The first day of that dispatch. By default, where the case's demand begins.
    end
        Its last day. By default a week on, or where the demand ends.
    out
        The file to write, or a folder for losses.json.
    """
    from ed_engine.studies.losses import study_losses, write_losses

    study = study_losses(network, case_file, base, demand, start, end)
    written = write_losses(study, out)
    for warning in study.warnings:
        warn(warning)
    say(study.about)
    print_table(
        "Kron's formula against the load flow, in MW",
        ("Outputs", "Load flows", "Mean loss", "Mean error", "Worst error"),
        [
            (
                f"within {error.spread:.0%}" if error.spread else "base point",
                f"{error.solved}, and {error.diverged} diverged" if error.diverged else str(error.solved),
                *(f"{mw:,.4f}" for mw in (error.mean_loss_mw, error.mean_error_mw, error.worst_error_mw)),
            )
            for error in study.errors
        ],
    )
    say(f'Wrote {written}, for {len(study.names)} plants. A case uses it under [losses], with model = "kron".')
