"""A table of scenarios from the user, in place of the declared distributions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from io import BytesIO

import streamlit as st

from pages.server import jobs
from pages.shared import state, text
from pages.shared.binding import reporting
from sse_core.export.tables import to_csv
from sse_core.model.errors import InputError
from sse_core.model.scenarios import Scenarios
from sse_core.scenarios import read_table
from sse_core.scenarios.workbook import SheetNeeded

_SHOWN_ROWS = 1000
_ROW_HEIGHT, _ROWS_IN_VIEW = 28, 6
_WEIGHT = "weight of the row"  # no variable can be called so


@dataclass
class _Offer:
    """The file or the pasted text that the user gave last, and what became of it."""

    content: bytes | str
    problem_text: str
    sheets: tuple[str, ...] = ()  # to choose from
    sheet: str | None = None
    is_read: bool = False
    error: InputError | None = None
    table: Scenarios | None = None


def button() -> None:
    offer = _offer()
    if offer and not offer.is_read:
        _read(offer)
    key = f"risk_upload_{st.session_state.get('risk_uploads', 0)}"  # a new key empties the box and closes it
    names = [random.name for random in state.problem().randoms]
    with st.popover("Scenarios", icon=":material/upload:", key=f"{key}_popover"), st.container(width=420):
        label = (
            f"A CSV or .xlsx file with one row a scenario, under the header {text.literal(', '.join(names))}. "
            "A column headed probability gives the weights."
        )
        st.file_uploader(label, key=key, on_change=reporting(key, _take_file))
        with st.form("risk_paste", border=False):
            label, example = (
                "Or paste cells from a spreadsheet, with their header",
                "\t".join([*names[:3], "probability"]),
            )
            st.text_area(label, key="risk_pasted", placeholder=example, height=110, persist_state="session")
            st.form_submit_button("Use these cells", on_click=reporting("risk_pasted", _take_pasted))
        if offer and offer.error and isinstance(offer.content, str):
            text.show_error(offer.error)  # beside the text, which is there to be mended
        st.download_button(
            "An empty table to fill in",
            to_csv(names, []).encode("utf-8-sig"),
            "scenarios.csv",
            "text/csv",
            type="tertiary",
            icon=":material/download:",
            on_click="ignore",
        )


def notice() -> None:
    """What was wrong with the last file, and the table in use as it was understood."""
    offer, table = _offer(), state.settings().scenarios
    if offer and offer.sheets:
        label = "Which sheet of your workbook is meant?"
        chosen = offer.sheets.index(offer.sheet) if offer.sheet in offer.sheets else None
        key = f"risk_sheet_{st.session_state.risk_uploads}"
        st.selectbox(
            label, offer.sheets, chosen, key=key, on_change=reporting(key, partial(_take_sheet, offer)), width=320
        )
    if offer and offer.error and isinstance(offer.content, bytes):
        text.show_error(offer.error)
    if table is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="risk_table_notice"):
        rows = f"{len(table):,} {'' if table.equally_likely else 'weighted '}scenario{'s' * (len(table) != 1)}"
        st.caption(f"Your table of {rows} stands in place of the distributions.", width="content")
        st.button("Remove it", type="tertiary", icon=":material/close:", on_click=_remove)
    if table.note:
        st.caption(text.literal(table.note))
    with st.expander("The table as it was understood", expanded=bool(offer and offer.table is table)):
        _show(table)


def _show(table: Scenarios) -> None:
    count = min(len(table), _SHOWN_ROWS)
    columns = {"scenario no.": range(1, count + 1), _WEIGHT: table.weights[:count]}
    columns |= {name: values[:count] for name, values in table.columns().items()}
    numbers = {name: st.column_config.NumberColumn(format="%.10g") for name in table.names}
    st.dataframe(
        columns,
        width="content",
        height="auto" if count <= _ROWS_IN_VIEW else _ROW_HEIGHT * (_ROWS_IN_VIEW + 2),
        row_height=_ROW_HEIGHT,
        hide_index=True,
        column_config={**numbers, _WEIGHT: st.column_config.NumberColumn(format="%.6g")},
    )
    if count < len(table):
        st.caption(f"The first {count:,} of {len(table):,} rows.")


def _offer() -> _Offer | None:
    offer = st.session_state.get("risk_offer")
    return offer if offer and offer.problem_text == state.problem().text else None


def _take_file(file: BytesIO | None) -> None:
    if file is not None:
        st.session_state.risk_offer = _Offer(file.getvalue(), state.problem().text)
        _close()


def _take_pasted(cells: str) -> None:
    st.session_state.risk_offer = _Offer(cells, state.problem().text)


def _take_sheet(offer: _Offer, sheet: str | None) -> None:
    offer.sheet, offer.is_read = sheet, sheet is None


def _close() -> None:
    st.session_state.risk_uploads = st.session_state.get("risk_uploads", 0) + 1


def _remove() -> None:
    st.session_state.pop("risk_offer", None)
    state.change(scenarios=None)


def _read(offer: _Offer) -> None:
    """In a worker, since a large workbook takes seconds. If a rerun cuts this short, the next one starts it again."""
    try:
        with st.spinner("Reading the table"):
            table = jobs.call(partial(read_table, problem=state.problem(), sheet=offer.sheet), offer.content)
    except SheetNeeded as choice:
        offer.sheets, offer.is_read = choice.sheets, True
        return
    except InputError as error:
        offer.error, offer.is_read = error, True
        return
    offer.table, offer.error, offer.is_read = table, None, True
    if isinstance(offer.content, str):
        _close()
    state.change(scenarios=table)
    st.rerun()  # the sidebar is drawn already
