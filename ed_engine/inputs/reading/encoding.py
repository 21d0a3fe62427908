from pathlib import Path

from ed_engine.model import NotArrivedError


def read_text(path: Path) -> str:
    if not path.exists():
        raise NotArrivedError(f"{path} does not exist.")
    return path.read_text("utf-8-sig")
