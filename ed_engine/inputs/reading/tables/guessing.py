"""What an unknown heading may mean. A guess is only ever offered to the user, never acted on."""

from collections.abc import Collection, Mapping, Sequence
from itertools import permutations

import numpy as np

from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import DAYS, Kind
from ed_engine.inputs.reading.tables.headings import label_and_unit
from ed_engine.inputs.reading.tables.likeness import LIKELY, bag_of_words, likely_unit, likeness, usual_size
from ed_engine.inputs.reading.tables.matching import Match, Standing, both_mean
from ed_engine.inputs.reading.tables.table import Column
from ed_engine.inputs.reading.tailoring import from_template
from ed_engine.inputs.reading.words import key

_MOST_GUESSED = 300
_MOST_NAME_PARTS = 6


def guess(
    frame: Frame, matches: list[Match], columns: Sequence[Column], known: Collection[str], hints: Mapping[str, str]
) -> None:
    """Give each open question its likeliest answer."""
    if known and not any(match.column is columns[0] and match.standing is Standing.SET for match in matches):
        _guess_names(frame, matches, columns[0], known)
    for column in columns:
        rivals = [match for match in matches if match.column is column and match.standing is Standing.SPELT]
        if len(rivals) > 1:
            _part_rivals(rivals, column)
    unknown = [match for match in matches if match.standing is Standing.ASKED and not (match.column or match.why)]
    offers = [
        (score, match, column)
        for match in unknown[:_MOST_GUESSED]
        for column in columns
        if (score := likeness(match.field, column))
    ]
    # Letters such as a, b and c fit several columns alike. The larger numbers then go to the lower power of MW.
    offers.sort(key=lambda offer: (-offer[0], -usual_size(offer[1].field), -offer[2].unit.mw if offer[2].unit else 0))
    for score, match, column in offers:
        holders = [other for other in matches if other.column is column]
        if score < LIKELY and not column.required:  # each word besides may change the meaning
            match.resembles = match.resembles or (None if holders else column)
        elif match.column is None and (not holders or _go_together([*holders, match], column)):
            match.ask(column, likely_unit(match.field, column), "")
            for holder in holders:
                holder.ask(column, holder.unit, holder.why or f"it goes with {match.heading}")
    if columns[0].required and all(match.column is not columns[0] for match in matches):
        names = (match for match in unknown if match.column is None and _could_name_rows(match.field, frame))
        if named := next(names, None):
            named.ask(columns[0], "", "")
    if columns[0].numbers_rows:
        _tell_namesakes_apart(frame, matches, columns[0])
    for match in unknown:
        match.why = hints.get(label_and_unit(match.heading)[0].lower(), "").rstrip(".")


def _guess_names(frame: Frame, matches: list[Match], column: Column, known: Collection[str]) -> None:
    """The column, or the two joined, that holds the most of the known names."""
    holders = [match for match in matches if match.column is column]
    if len(holders) == 1 and set(holders[0].field.cells.distinct()[0]) & set(known):
        return
    parts = [m for m in matches if m.column is column or (m.standing is Standing.ASKED and m.field.kind is Kind.TEXT)]
    headings = [match.heading for match in parts[:_MOST_NAME_PARTS] if len(frame.matching(match.heading)) == 1]
    headings = [heading for heading in headings if not set(heading) & set("{}")]
    pairs = (f"{{{one}}}{mark}{{{other}}}" for one, other in permutations(headings, 2) for mark in ("_", " ", "-", ""))
    fields = [*(match.field for match in parts), *(Field(pair, from_template(frame, pair, "")) for pair in pairs)]
    found = [len(set(field.cells.distinct()[0]).intersection(known)) for field in fields]
    if not any(found):
        return
    best = fields[int(np.argmax(found))]
    for match in parts:
        if match.field is best:
            match.ask(column, "", "it holds the case's names")
        elif f"{{{match.heading}}}" in best.heading:
            matches.remove(match)
        elif match.column is column:
            match.ask(None, "", "it does not hold the case's names")
    if all(match.field is not best for match in matches):
        matches.insert(0, Match(best, Standing.ASKED, column, why="only these together give the case's names"))


def _tell_namesakes_apart(frame: Frame, matches: list[Match], column: Column) -> None:
    """Where each station numbers its own units from 1, a name takes both. Rows with dates may share one."""
    by_name = {match.column.name: match for match in matches if match.column}
    own, group = by_name.get(column.name), next((by_name[name] for name in column.stand_ins if name in by_name), None)
    if (
        not (own and group)
        or own.field.written
        or any(match.column.kind == "time" for match in matches if match.column)
    ):
        return
    if len(own.field.cells.distinct()[0]) == len(frame) or set(own.heading + group.heading) & set("{}"):
        return
    name, label = f"{{{group.heading}}} {{{own.heading}}}", f"{{{group.heading}}}"
    if len((names := from_template(frame, name, "")).distinct()[0]) == len(frame):
        matches[matches.index(own)] = Match(
            Field(name, names), Standing.ASKED, column, why="only these together tell the rows apart"
        )
        matches[matches.index(group)] = Match(
            Field(label, group.field.cells), Standing.ASKED, group.column, why="it is part of the name"
        )


def _part_rivals(rivals: list[Match], column: Column) -> None:
    """Several headings mean one column: join them all, or else keep the one that tells most."""
    why = both_mean(rivals, column)
    best = max(rivals, key=lambda match: (key(match.heading) == key(column.name), len(match.field.cells.distinct()[0])))
    repeats = column.numbers_rows and len(best.field.cells.distinct()[0]) < len(best.field.cells)
    is_joined = repeats or _go_together(rivals, column)
    for match in rivals:
        match.ask(column if is_joined or match is best else None, match.unit, why)


def _go_together(matches: list[Match], column: Column) -> bool:
    """A date and its time of day, or the parts of a sum."""
    if any(match.standing is Standing.SET for match in matches):
        return False
    if column.kind == "time":
        return sorted(match.field.kind is Kind.CLOCK for match in matches) == [False, True]
    parts = {bag_of_words(part) for part in column.parts}
    return all(bag_of_words(label_and_unit(match.heading)[0]) in parts for match in matches)


def _could_name_rows(field: Field, frame: Frame) -> bool:
    is_label = field.kind is not Kind.NUMBER or (field is frame.fields[0] and field.cells.matches(r"^\d+$").all())
    return bool(is_label) and field.kind not in (*DAYS, Kind.BLANK) and len(field.cells.distinct()[0]) == len(frame)
