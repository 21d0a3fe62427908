"""A summary as Markdown for Prefect's UI, and as the text of a notification."""

import re

from ed_engine.pipeline.summary import Summary, Table


def as_markdown(summary: Summary) -> str:
    parts = [
        f"### {as_text(summary.title)}",
        *map(as_text, summary.totals),
        *(f"- **Warning:** {as_text(sentence)}" for sentence in summary.attention),
        *(f"- {as_text(sentence)}" for sentence in summary.notes),
        *(f"- {as_text(f'{label}: {path}')}" for label, path in summary.files),
        _table(Table(summary.title, summary.headings, summary.rows)),
    ]
    for table in summary.details:
        parts += [f"#### {as_text(table.title)}", _table(table)]
    return "\n\n".join(parts)


def as_message(summary: Summary) -> str:
    return "\n".join([*summary.attention, *summary.totals, *(f"{label}: {path}" for label, path in summary.files)])


def as_text(text: str) -> str:
    """Names from users' files must not act as Markdown or HTML."""
    return re.sub(r"[\\`*_\[\]<>|&#!~]", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def _table(table: Table) -> str:
    lines = [[*map(as_text, table.headings)], [":--", *["--:"] * (len(table.headings) - 1)]]
    lines += [[*map(as_text, row)] for row in table.rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
