"""From a path to grids of cells. A file is judged by its content, never by its name."""

import glob
import gzip
import io
from fnmatch import fnmatchcase
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from ed_engine.inputs.reading.cells import Sheet
from ed_engine.inputs.reading.containers import limits
from ed_engine.inputs.reading.containers.dataframe import InMemory, Source
from ed_engine.inputs.reading.containers.delimited import read_delimited
from ed_engine.inputs.reading.containers.encoding import decode
from ed_engine.inputs.reading.containers.markup import read_markup
from ed_engine.inputs.reading.containers.parquet import read_parquet
from ed_engine.inputs.reading.containers.workbook import read_other_workbook, read_xlsx
from ed_engine.inputs.reading.remarks import listed, shown
from ed_engine.model import InputError, NotArrivedError

_LEFTOVERS = ("~$", ".", "__MACOSX")  # what Excel, editors and archivers leave beside a file


def open_files(pattern: Source, encoding: str | None = None) -> list[list[Sheet]]:
    """The filled sheets of each file that a path, a glob or an archive stands for. Empty files are passed over."""
    if isinstance(pattern, InMemory):
        if not len(sheet := pattern.sheet().compact()):
            raise InputError(f"{pattern.name} is empty.")
        return [[sheet]]
    paths = matching_paths(pattern)
    if len(paths) > 1:
        limits.check_bytes(pattern.name, sum(path.stat().st_size for path in paths), "comes to")
    files, cells = [], 0
    for path in paths:
        for sheets in _open(limits.read_bytes(path), path.name, encoding, may_unpack=True):
            cells += sum(len(sheet) * len(sheet.columns) for sheet in sheets)
            limits.check_cells(pattern.name, cells, 1)
            if filled := [compact for sheet in sheets if len(compact := sheet.compact())]:
                files.append(filled)
    if not files:
        raise NotArrivedError(f"{pattern.name} is empty.")
    return files


def named_sheets(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    """Those that `name` matches, as it is or as a pattern; without it, those that are not hidden."""
    if name is None or not sheets[0].name:
        return [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    wanted = name.strip().casefold()
    found = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]
    found = found or [sheet for sheet in sheets if fnmatchcase(sheet.name.casefold(), wanted)]
    if not found:
        raise InputError(
            f"{sheets[0].file} has no sheet {shown(name)}. Its sheets are {listed(s.name for s in sheets)}."
        )
    return found


def matching_paths(pattern: Path) -> list[Path]:
    if not glob.has_magic(str(pattern)) or _exists(pattern):
        return [pattern]
    # The folders that exist are taken as they are spelt, brackets and all.
    folder = next(parent for parent in pattern.parents if _exists(parent))
    try:
        found = sorted(folder.glob(str(pattern.relative_to(folder))))
    except (OSError, ValueError) as error:
        raise InputError(f"{pattern} is not a usable pattern: {error}.") from None
    paths = [path for path in found if path.is_file() and not path.name.startswith(_LEFTOVERS)]
    if not paths:
        raise NotArrivedError(f"No file matches {pattern}.")
    if len(paths) > limits.MAX_FILES:
        raise InputError(f"{pattern} matches {len(paths):,} files, and the limit is {limits.MAX_FILES:,}.")
    return paths


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _open(content: bytes, source: str, encoding: str | None, *, may_unpack: bool) -> list[list[Sheet]]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return [read_other_workbook(content, source)]
    if not content.startswith((b"PAR1", b"PK\x03\x04", b"\x1f\x8b")):
        return [_open_text(content, source, encoding)]
    try:
        return _open_packed(content, source, encoding, may_unpack)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each library fails in its own way, and a panic in Rust is no Exception
        raise InputError(
            f"{source} is damaged or was cut short, and cannot be opened: {shown(str(error))}. Save or fetch it again."
        ) from None


def _open_packed(content: bytes, source: str, encoding: str | None, may_unpack: bool) -> list[list[Sheet]]:
    if content.startswith(b"PAR1"):
        return [[read_parquet(content, source)]]
    if content.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(content))
        limits.check_bytes(source, sum(member.file_size for member in archive.infolist()), "unpacks to")
        if spoilt := archive.testzip():  # this also holds each member to the size that it claims
            raise BadZipFile(f"bad checksum in {spoilt}")
        names = {name.lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return [read_xlsx(content, archive, source)]
        if names & {"xl/workbook.bin", "content.xml"}:
            return [read_other_workbook(content, source)]
        kept = sorted(name for name in archive.namelist() if not name.startswith(_LEFTOVERS) and name[-1] != "/")
        members = [] if "[content_types].xml" in names else [(f"{source}/{n}", archive.read(n)) for n in kept]
    else:
        members = [(source, gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.MAX_BYTES + 1))]
        limits.check_bytes(source, len(members[0][1]), "unpacks to more than")
    if not may_unpack or not members:
        raise InputError(f"{source} is an archive or a document, not a table. Save the table as CSV or xlsx.")
    return [sheets for name, member in members for sheets in _open(member, name, encoding, may_unpack=False)]


def _open_text(content: bytes, source: str, stated: str | None) -> list[Sheet]:
    if content.startswith(b"%PDF"):
        raise InputError(f"{source} is a PDF, not a table. Save the table as CSV or xlsx.")
    text, encoding = decode(content, source, stated)
    opening = "".join(text[:200].split()).lower()
    if opening.startswith(("<!", "<?xml", "<html", "<table", "<meta", "<head", "<div", "<style")):
        return read_markup(text, source)
    if opening.startswith(('{"', "[{", "[[")):
        raise InputError(f"{source} is JSON, not a table. Save the table as CSV or xlsx.")
    return [read_delimited(text, source, encoding)] if text and not text.isspace() else []
