"""`ed-engine init`."""

from pathlib import Path

from ed_engine.inputs.examples import DEFAULT_EXAMPLE, example_files
from ed_engine.model import InputError
from flows.cli.terminal import show


def init(folder: Path, /, *, example: str = DEFAULT_EXAMPLE) -> None:
    """Write an editable case: case.toml and its tables.

    Parameters
    ----------
    folder
        Where they go. Files that are already there are never overwritten.
    example
        The system to start from. A wrong name lists them all.
    """
    from ed_engine.store.disk import write_files

    files = example_files(example)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the case.")
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder, or move them away.")
    write_files(folder, files)
    case_file = folder / "case.toml"
    serves_any_day = b'repeat = "weekly"' in files["case.toml"]
    command = f"run -c {case_file}" if serves_any_day else f"solve -c {case_file} --out {folder / 'result'}"
    show(f"Wrote {', '.join(files)} in {folder}.\nNext:\n  ed-engine check -c {case_file}\n  ed-engine {command}")
