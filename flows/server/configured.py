"""Whether the user has configured a Prefect API, found out without importing Prefect where they plainly have not."""

import os
from pathlib import Path


def configured_api_url() -> str | None:
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    signs = {
        Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")): b"PREFECT_API_URL",
        Path(".env"): b"PREFECT_",
        Path("prefect.toml"): b"",
        Path("pyproject.toml"): b"[tool.prefect",
    }
    if "PREFECT_PROFILE" not in os.environ and not any(_holds(path, sign) for path, sign in signs.items()):
        return None
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def _holds(path: Path, sign: bytes) -> bool:
    try:
        return sign in path.read_bytes()
    except OSError:
        return False
