"""`sse convert`: an instance in the MibS format, as a problem's text."""

from __future__ import annotations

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
    print(instances.converted(file, aux), end="")
