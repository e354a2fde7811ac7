"""One of the paper's tables as Markdown. Its cells are ours, never a user's, so nothing is escaped."""

from __future__ import annotations

from sse_core.analysis.paper.tables import PaperTable


def table_markdown(table: PaperTable) -> str:
    rows = [table.headings, ["---"] * len(table.headings), *table.rows]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([f"### {table.title}", "", *lines, "", *(f"- {note}" for note in table.notes), ""])
