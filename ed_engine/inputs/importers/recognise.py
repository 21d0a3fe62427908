"""Which tool a source comes from, told by what is in it."""

import re
from pathlib import Path

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.model import InputError

_KNOWN = "Give a MATPOWER case file, a pglib-uc JSON file or an RTS-GMLC folder."
_MATPOWER_TABLE = re.compile(r"^[ \t]*\w+\.(bus|gen)[ \t]*=", re.MULTILINE)


def import_source(source: Path, *, grid: bool = False) -> ImportedCase:
    """Read a MATPOWER file, a pglib-uc JSON file or an RTS-GMLC folder. With `grid`, keep its network."""
    if source.is_dir():
        from ed_engine.inputs.importers.rts_gmlc import import_rts_gmlc

        return import_rts_gmlc(source, grid=grid)
    try:
        content = source.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}. {_KNOWN}") from error
    # Only ASCII marks are looked for, and they show in any encoding once UTF-16's zero bytes are gone.
    text = content.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
    if text.lstrip().startswith("{"):
        from ed_engine.inputs.importers.pglib_uc import import_pglib_uc

        if grid:
            raise InputError(f"{source} is a pglib-uc file, which has no network. Leave out --grid.")
        return import_pglib_uc(source)
    if _MATPOWER_TABLE.search(text):
        from ed_engine.inputs.importers.matpower import import_matpower

        return import_matpower(source, grid=grid)
    raise InputError(f"{source} is in no format that can be imported. {_KNOWN}")
