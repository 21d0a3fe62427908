"""The cases of a study, and all that can be refused before anything is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from ed_engine.inputs.case.loaded import Case, check_days, load_case
from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import read_text
from ed_engine.model import InputError
from ed_engine.pipeline.backfill.walk import check_backfill
from ed_engine.pipeline.stored import other_case_file
from ed_engine.store import Store


@dataclass(frozen=True, eq=False)
class Scenario:
    case: Case
    store: Store


@dataclass(frozen=True, eq=False)
class Study:
    base: Scenario
    scenarios: tuple[Scenario, ...]
    first: date
    last: date
    folder: Path
    changes: dict[str, str]  # the text of each scenario's file, as it was when it was loaded
    notes: tuple[str, ...]


def load_study(case_file: Path, scenario_files: Sequence[Path], first: date, last: date, folder: Path) -> Study:
    """Raises InputError with the problems of every scenario."""
    check_days(first, last)
    if not scenario_files:
        raise InputError('Name at least one scenario: a file that starts with extends = "case.toml".')
    folder, scenario_files = folder.expanduser(), [file.expanduser() for file in scenario_files]
    base = Scenario(load_case(case_file), Store(folder / "base"))
    _check_folder(folder, base.case)
    _check_names(base.case, scenario_files)
    _check(base, first, last)

    problems, scenarios = Problems(), []
    for file in scenario_files:
        with problems.gathered():
            try:
                scenarios.append(Scenario(_load_scenario(file, base.case), Store(folder / "scenarios" / file.stem)))
                _check(scenarios[-1], first, last)
            except InputError as error:
                raise InputError(*(f"Scenario {file.stem}: {problem}" for problem in error.problems)) from None
    problems.raise_if_any()
    changes = {file.stem: read_text(file).strip() for file in scenario_files}
    notes = [
        f"{file.stem} does not extend {base.case.path.name}, so it may differ from the base in more than was meant."
        for file in scenario_files
        if not _extends(file, base.case.path)
    ]
    return Study(base, tuple(scenarios), first, last, folder, changes, tuple(notes))


def _extends(file: Path, base: Path) -> bool:
    parent = read_settings(file).extends
    if parent is None:
        return False
    file = find_case_file(file.parent / Path(parent).expanduser())
    return file.samefile(base) or _extends(file, base)


def _load_scenario(file: Path, base: Case) -> Case:
    if not file.is_file():
        raise InputError(f"there is no file {file}. Check the path.")
    try:
        case = load_case(file)
    except InputError as error:
        if "extends" in read_text(file):
            raise
        advice = f'to take the rest from the base, start {file.name} with extends = "{base.path.name}".'
        raise InputError(*error.problems, advice) from None
    for key in ("currency", "timezone"):
        if (own := getattr(case, key)) != (common := getattr(base, key)):
            raise InputError(f'its {key} is "{own}", and the base has "{common}", so they cannot be compared.')
    return replace(case, settings=case.settings.model_copy(update={"name": file.stem}))


def _check(scenario: Scenario, first: date, last: date) -> None:
    scenario.store.check_owner(scenario.case.name, scenario.case.timezone)
    if other := other_case_file(scenario.case, scenario.store):
        raise InputError(f"{scenario.store.root} holds the days of {other}. Delete it, or name another --out.")
    check_backfill(scenario.case, first, last)


def _check_folder(folder: Path, base: Case) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    own_store = Store.beside(base.path, None).root.resolve()
    if Store(folder).owner_file.exists() or folder.resolve() == own_store:
        raise InputError(f"{folder} is a case's own store, which a study leaves alone. Name another folder with --out.")


def _check_names(base: Case, files: Sequence[Path]) -> None:
    """Capitals do not tell two folders apart on every system."""
    taken = {base.name.casefold(): "the base"}
    for file in files:
        if not file.stem.strip(". "):
            raise InputError(f"A scenario is named by its file, and {file} has no name to give. Rename it.")
        if other := taken.get(file.stem.casefold()):
            raise InputError(f'{file} and {other} are both called "{file.stem}". Rename the file, or give it once.')
        taken[file.stem.casefold()] = str(file)
