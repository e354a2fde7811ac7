"""The private parts of the web server. Streamlit starts it, and passes none of its settings on."""


def accept_heads_of(most_bytes: int) -> None:
    """A request's address and headers may be so long, in however many pieces they come.

    Otherwise uvicorn gives up on a head of which 16 kB have come, and a websocket on a line of 8 kB.
    """
    from uvicorn.protocols.http import h11_impl
    from websockets import http11

    h11_impl.DEFAULT_MAX_INCOMPLETE_EVENT_SIZE = most_bytes
    http11.MAX_LINE_LENGTH = most_bytes
