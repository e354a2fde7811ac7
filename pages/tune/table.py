"""A table of plain text that wraps, can be read aloud, and scrolls sideways on a phone."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from html import escape

import streamlit as st


def html_table(name: str, headings: Sequence[str], rows: Iterable[Sequence[str]], marked: Collection[int] = ()) -> None:
    """The first cell heads its row; where it is empty, the row belongs to the one above. `marked` rows stand out."""
    head = "".join(f'<th scope="col">{escape(heading)}</th>' for heading in headings)
    body = "".join(
        f'<tr class="{"tune-marked" if at in marked else "" if first else "tune-further"}">'
        f'<th scope="row">{escape(first)}</th>{"".join(map(_cell, cells))}</tr>'
        for at, (first, *cells) in enumerate(rows)
    )
    st.html(
        f'<div class="tune-table" role="region" tabindex="0" aria-label="{escape(name)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _cell(text: str) -> str:
    short = len(text) <= 26 and "," not in text  # a number or a range, which reads badly over two lines
    return f'<td class="{"tune-short" * short}">{escape(text)}</td>'
