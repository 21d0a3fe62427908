"""Where our own server keeps its history: apart from the user's Prefect database, which it must never migrate."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path

from prefect.settings import get_current_settings

LOG_FILE = "ed-engine-server.log"
_DATABASE = "prefect.db"

log = logging.getLogger("ed_engine.flows")


def own_home() -> Path:
    home = get_current_settings().home.absolute() / "ed-engine"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)  # blocks hold secrets
    return home


def settings_for(home: Path) -> dict[str, str]:
    """As environment variables, these come before whatever the user's profile says."""
    database = f"sqlite+aiosqlite:///{home / _DATABASE}"
    return {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
        "PREFECT_API_DATABASE_CONNECTION_URL": database,
        "PREFECT_SERVER_MEMO_STORE_PATH": str(home / "memo_store.toml"),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }


def adopt_history(home: Path) -> None:
    """An earlier ed-engine may have kept its runs and blocks in the user's database. Start from a copy of that."""
    url = get_current_settings().server.database.connection_url
    _, is_sqlite, file = (url.get_secret_value() if url else "").partition("sqlite+aiosqlite:///")
    earlier = Path(file).absolute()
    if (home / _DATABASE).exists() or not (is_sqlite and earlier.is_file()):
        return
    draft = home / f"{_DATABASE}.copy"
    draft.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(f"{earlier.as_uri()}?mode=ro", uri=True)) as source:
            has_our_log = (home.parent / LOG_FILE).exists()
            if not (has_our_log or source.execute("select 1 from flow where name = 'day-ahead'").fetchone()):
                return
            with closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)  # with what is still in the write-ahead log, which a copy of the file would lose
    except sqlite3.Error as error:
        log.warning(f"Prefect's history in {earlier} cannot be read ({error}), so a new one begins in {home}.")
        return
    draft.replace(home / _DATABASE)
    log.info(f"Copied Prefect's history from {earlier} to {home}, where it is kept from now on.")
