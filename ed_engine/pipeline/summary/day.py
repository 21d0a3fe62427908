"""The summary of one run."""

from ed_engine.pipeline.steps import DayResult
from ed_engine.pipeline.summary.parts import Summary, cost_lines, format_gap, shortened
from ed_engine.pipeline.summary.tables import balance_table
from ed_engine.store import Run, RunRecord

_MOST_CHANGES = 15


def summarise_run(run: Run) -> Summary:
    record = run.record
    attention, notes = _sorted_findings(record)
    is_routine = record.shortage_is_routine
    totals = cost_lines(record.cost, record.currency, record.demand_mwh, record.unserved_mwh, is_routine=is_routine)
    return Summary(
        *balance_table(run),
        totals=[*totals, _proof_line(record)],
        attention=attention,
        needs_attention=bool(attention),
        is_short=_is_short(record),
        notes=tuple(notes),
    )


def summarise_day(result: DayResult) -> Summary:
    summary = summarise_run(result.run)
    earlier = [finding for record in result.filled_in for finding in _sorted_findings(record)[0][:1]]
    attention = summary.attention + shortened([*result.troubles, *earlier])
    filled_in = [f"Filled in first: {', '.join(str(record.day) for record in result.filled_in)}."]
    files = [("Files", result.store.latest(result.day)), ("Instructions", result.instructions)]
    return summary._replace(
        totals=summary.totals + (filled_in if result.filled_in else []) + _changes(result),
        attention=attention,
        needs_attention=bool(attention),
        is_short=summary.is_short or any(map(_is_short, result.filled_in)),
        notes=(*summary.notes, *result.notes),
        files=tuple(
            (label, path)
            for label, path in (*files, *zip(("Report", "Workbook"), result.reports, strict=False))
            if path
        ),
    )


def _sorted_findings(record: RunRecord) -> tuple[list[str], list[str]]:
    """Those that need attention, and the rest. Each kind is shortened apart, so that none crowds out another."""
    said_elsewhere = {*record.warnings, *record.remarks}
    shortfalls = shortened([finding for finding in record.findings if finding not in said_elsewhere])
    remarks = shortened([remark for remark in record.remarks if remark not in record.warnings])
    is_forecast = record.demand_source == "forecast"
    kinds = [
        (shortfalls, _is_short(record) or (is_forecast and not record.remarks)),  # format 1 has only this kind
        (shortened(record.warnings), True),
        (remarks, is_forecast),
    ]
    attention = [sentence for sentences, is_urgent in kinds if is_urgent for sentence in sentences]
    return attention, [sentence for sentences, is_urgent in kinds if not is_urgent for sentence in sentences]


def _is_short(record: RunRecord) -> bool:
    return record.is_alarming if record.shortage_is_routine else record.is_short


def _changes(result: DayResult) -> list[str]:
    """What a redispatch asks of each station, the largest moves first."""
    if result.was_current or not result.run.record.redispatches:
        return []
    since = result.run.record.redispatches[-1].at[:16]
    if not result.changes:
        return [f"From {since}, no station's set-points change."]
    changes = sorted(result.changes, key=lambda change: -abs(change.largest_move_mw))
    return [f"From {since}:", *(f"  {line}" for line in shortened([*map(str, changes)], _MOST_CHANGES))]


def _proof_line(record: RunRecord) -> str:
    if record.gap is None:
        return f"Audit passed. Feasible, by method {record.method}, with no proven bound."
    return (
        f"Audit passed. {record.status.capitalize()}, by method {record.method}: proven gap {format_gap(record.gap)}."
    )
