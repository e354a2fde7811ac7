"""The `sse` command. Each subcommand has a file of its own and is registered here."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from sse_core.cli import app, convert, explain, reproduce, solve, sweep
from sse_core.cli.terminal import ExitStatus, choose_encoding, say
from sse_core.model.errors import InputError

commands = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
commands.command("app")(app.command)
commands.command("solve")(solve.command)
commands.command("explain")(explain.command)
commands.command("convert")(convert.command)
commands.command("sweep")(sweep.command)
commands.command("reproduce")(reproduce.command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"sse {version('sse')}")
        raise typer.Exit


@commands.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Explore stochastic multilevel (Stackelberg) problems. Without a command, starts the app and opens it."""
    if context.invoked_subcommand is None:
        app.command()


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command and exits. Whatever goes wrong ends in a message, not a traceback."""
    choose_encoding()
    try:
        commands(args=arguments, prog_name="sse")
    except InputError as error:
        say(str(error))
        sys.exit(ExitStatus.BAD_INPUT)
    except MemoryError:
        say("There is not enough memory for this run.\nUse fewer scenarios, variables or cells.")
        sys.exit(ExitStatus.BAD_INPUT)
    except Exception as error:
        say(f"SSE itself failed: {type(error).__name__}: {error}\nPlease report it, with the problem and the command.")
        sys.exit(ExitStatus.FAULT)
