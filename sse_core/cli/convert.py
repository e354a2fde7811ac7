"""`sse convert`: an instance in the MibS format, as a problem's text."""

from __future__ import annotations

import io
import sys
from typing import Annotated

import typer

from sse_core.cli import inputs, instances


def command(
    file: Annotated[str, typer.Argument(metavar="FILE.mps", help="The MPS file, which may be compressed.")],
    aux: inputs.Aux = None,
) -> None:
    """Print an instance in the MibS format as a problem in SSE's language.

    Exit status: 0 printed, 2 bad input.
    """
    text = instances.converted(file, aux)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # it is on its way to a problem file
    print(text, end="")
