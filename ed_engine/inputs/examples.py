"""The example cases: config/NAME.toml, with their tables under data/."""

import re
from pathlib import Path

from ed_engine.model import InputError

DEFAULT_EXAMPLE = "nigeria_week_ramps"
_DATA_PATH = re.compile(r'"\.\./data/(\w+)/([\w.]+)"')


def bundled(*parts: str) -> Path:
    """A wheel holds config/ and data/ inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    return (package / "bundled" if (package / "bundled").is_dir() else package.parent).joinpath(*parts)


def example_names() -> list[str]:
    return sorted(path.stem for path in bundled("config").glob("*.toml"))


def example_files(name: str) -> dict[str, bytes]:
    """The files of an editable copy, side by side, with the case file last."""
    if name not in example_names():
        raise InputError(f"There is no example {name}. Choose from: {', '.join(example_names())}.")
    case_text = bundled("config", f"{name}.toml").read_text(encoding="utf-8")
    tables = _DATA_PATH.findall(case_text)
    files = {file: bundled("data", folder, file).read_bytes() for folder, file in tables}
    folders = dict.fromkeys(folder for folder, _ in tables)
    files["SOURCES.md"] = b"\n".join(bundled("data", folder, "README.md").read_bytes() for folder in folders)
    return files | {"case.toml": _keeping_issued_days(_DATA_PATH.sub(r'"\2"', case_text)).encode()}


def _keeping_issued_days(case_text: str) -> str:
    if "\n[schedule]\n" not in case_text:
        case_text += "\n[schedule]\n"
    line = "keep_issued = true  # a backfill leaves alone the days that `run` has issued\n"
    return case_text.replace("\n[schedule]\n", f"\n[schedule]\n{line}")
