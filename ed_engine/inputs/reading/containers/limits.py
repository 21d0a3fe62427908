"""How large an input may be. Ten years of 5-minute rows are about 30 MB and 2 million cells."""

from pathlib import Path

from ed_engine.model import InputError, NotArrivedError

MAX_BYTES = 512 * 2**20
MAX_CELLS = 50_000_000
MAX_COLUMNS = 25_000
MAX_FILES = 20_000


def check_bytes(source: str, size: int, verb: str = "is") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} {verb} {size / 2**20:,.0f} MB, too large: the limit is {MAX_BYTES // 2**20} MB. "
            "Keep only the rows and columns that are needed."
        )


def check_cells(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{source} spans {rows:,} rows by {columns:,} columns, too large: the limit is {MAX_CELLS:,} cells and "
            f"{MAX_COLUMNS:,} columns. Keep only the rows and columns that are needed."
        )


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size, so ask for no more than the limit; a plain file is read without reserving that much.
            content = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise NotArrivedError(f"{path} does not exist.") from None
    except OSError as error:  # it may be locked by the program that is writing it, or on a share that is down
        raise NotArrivedError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a path.") from None
    check_bytes(path.name, len(content), "is more than")
    return content
