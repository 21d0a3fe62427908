"""The settings that fit any file to its reader: `replace`, `columns` and `where`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import TEXT, Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.options import FileOptions, Names, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.units import split_unit
from ed_engine.inputs.reading.words import fits, is_pattern, plain
from ed_engine.model import Flags, InputError

PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_TIMES_A_NUMBER = re.compile(r"([^*]*[^* ]) {0,9}\* {0,9}([-+]?\d{0,12}\.?\d{1,15}(?:e[-+]?\d)?)")


def tailored(
    frame: Frame, options: FileOptions, is_recognised: Callable[[Field], bool], remarks: Remarks, *, is_list: bool
) -> Frame:
    """A pattern in `columns` leaves alone the columns that are recognised. In a list, `where` may find no row."""
    if options.replace:
        frame = replace(frame, fields=[replace(f, cells=_replaced(f.cells, options.replace)) for f in frame.fields])
    fields = _renamed(frame, options.columns or {}, is_recognised, remarks)
    is_kept, own = np.ones(len(frame), bool), replace(frame, fields=fields)
    for heading, wanted in (options.where or {}).items():
        field = (own if own.matching(heading) else frame).named(heading, remarks.setting("where"))
        is_kept &= _is_wanted(frame.source, field, as_tuple(wanted), is_list, remarks)
        fields = [replace(each, is_filter=True) if each.cells is field.cells else each for each in fields]
        remarks.note(f"Only rows with {listed(as_tuple(wanted))} under {shown(field.heading)} are used.")
    if not is_list and not is_kept.any():
        raise InputError(f"{frame.source}: no row fits all of {remarks.setting('where')}. Ask for less.")
    frame = replace(frame, fields=fields)
    return frame if is_kept.all() else frame.take(np.flatnonzero(is_kept))


def from_template(frame: Frame, template: str, setting: str) -> Cells:
    """Such as "{Station} {Unit}". {row} counts the records from 1. The first may be written once for several rows."""
    pieces = []
    for index, part in enumerate(PLACEHOLDER.split(template)):
        if index % 2 == 0:
            pieces.append(pa.repeat(pa.scalar(part, TEXT), len(frame)))
        elif part == "row" and not frame.matching(part):
            pieces.append(pa.array(np.arange(1, len(frame) + 1)).cast(TEXT))
        else:
            cells = frame.named(part, setting).cells
            pieces.append((cells.carried_down() if index == 1 else cells).text)
    return Cells.of(pc.binary_join_element_wise(*pieces, pa.scalar("", TEXT)))


def _replaced(cells: Cells, texts: Mapping[str, str]) -> Cells:
    which = pc.index_in(cells.text, pa.array(list(texts), TEXT))
    return Cells(pc.coalesce(pa.array(list(texts.values()), TEXT).take(which), cells.text), cells.is_typed)


def _renamed(
    frame: Frame, columns: Mapping[str, str | bool], is_recognised: Callable[[Field], bool], remarks: Remarks
) -> list[Field]:
    """The columns that the setting does not name, then those that it does, in its order."""
    if not columns:
        return frame.fields
    setting, renamed, used, passed = remarks.setting("columns"), list[Field](), set[Field](), list[str]()
    for name in sorted(columns, key=is_pattern):
        meaning = columns[name]
        if any(field.heading == name for field in frame.fields) or not (is_pattern(name) or PLACEHOLDER.search(name)):
            fields = [frame.named(name, setting)] if meaning else frame.matching(name)
        elif parts := PLACEHOLDER.findall(name):
            fields = [Field(name, from_template(frame, name, setting))]
            used.update(field for part in parts for field in frame.matching(part))
        else:
            fields = [f for f in frame.fields if f not in used and fits(f.heading, name) and not is_recognised(f)]
        used.update(fields)
        if isinstance(meaning, str):
            renamed += [_meaning(field, meaning) for field in fields]
        else:
            passed += [field.heading for field in fields]
    if passed:
        remarks.note(f"Passed over: {listed(passed)}.")
    return [*(field for field in frame.fields if field not in used), *renamed]


def _meaning(field: Field, meaning: str) -> Field:
    """A factor stands in for the file's own unit."""
    product = _TIMES_A_NUMBER.fullmatch(meaning)
    heading, factor = (product[1], float(product[2])) if product else (meaning, None)
    unit = split_unit(heading)[1] or ("" if product else field.unit)
    return replace(field, heading=heading, written=field.heading, unit=unit, factor=factor, is_named=True)


def _is_wanted(source: str, field: Field, wanted: Names, is_list: bool, remarks: Remarks) -> Flags:
    """A value may be a pattern, and one that starts with ! leaves its rows out."""
    texts, which = field.cells.distinct()
    index_of = {text: index for index, text in enumerate(texts)}
    barred = [value for value in wanted if value.startswith("!") and value not in index_of]
    is_kept = np.full(len(texts), len(barred) == len(wanted))
    for value in (value for value in wanted if value not in barred):
        matches = [index_of[value]] if value in index_of else _resembling(texts, value)
        is_kept[matches] = True
        if not matches and texts:
            sentence = (
                f"{source}: no row has {shown(value)} under {shown(field.heading)}, as "
                f"{remarks.setting('where')} asks. That column holds {listed(texts, 25)}."
            )
            if not is_list:
                raise InputError(sentence)
            remarks.warnings.append(sentence)
    for value in barred:
        is_kept[_resembling(texts, value[1:])] = False
    return is_kept[which]


def _resembling(texts: list[str], value: str) -> list[int]:
    wanted = _loose(value)
    return [at for at, text in enumerate(texts) if _loose(text) == wanted or (is_pattern(value) and fits(text, value))]


def _loose(text: str) -> str:
    text = " ".join(plain(text).split()).removesuffix(".0")
    return text.lstrip("0") or "0" if text.isdecimal() else text
