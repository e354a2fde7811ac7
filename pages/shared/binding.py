"""Ties a widget to a value that lives elsewhere, such as in `state`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

_GONE = object()


def reporting(key: str, store: Callable[[Any], object]) -> Callable[[], None]:
    """The callback that gives `store` the value of the widget `key`.

    A browser that lags may report a widget of the page before. Streamlit still calls back, but the key has no value.
    """

    def report() -> None:
        if (value := st.session_state.get(key, _GONE)) is not _GONE:
            store(value)

    return report


def bound(widget: partial[Any], key: str, value: Any, store: Callable[[Any], None], **options: Any) -> None:
    """`widget` is such as `partial(st.selectbox, label, choices)`. `store` gets what the user chooses.

    The widget is set only when it differs from `value`, as setting it would interrupt a drag. Otherwise `value` is its
    default: a browser that is still fetching the widget's script when the page reruns never hears that it was set.
    """
    if st.session_state.get(key, value) != value:
        st.session_state[key] = value
    elif widget.func.__name__ == "selectbox":
        options["index"] = list(widget.args[1]).index(value)
    else:
        options["default" if widget.func.__name__ == "segmented_control" else "value"] = value
    widget(key=key, on_change=reporting(key, store), **options)
