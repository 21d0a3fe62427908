"""Cases made from other tools' files."""

from ed_engine.inputs.importers.imported import ImportedCase, write_case
from ed_engine.inputs.importers.recognise import import_source

__all__ = ["ImportedCase", "import_source", "write_case"]
