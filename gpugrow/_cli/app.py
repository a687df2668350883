"""The commands, and their exit status. Commands import late, so that --help is instant."""

from __future__ import annotations

import errno
import io
import logging
import sys
import traceback
from typing import Annotated

import typer

from .._base.errors import GpugrowError
from .._base.messages import logger
from .._base.streams import put, put_message, writing_output
from .._base.version import __version__
from . import analysis, doctor, growth, results, running

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    *(running.run, results.show, results.export, results.merge),
    *(analysis.theory, analysis.compare, analysis.extrapolate, analysis.scaling),
    *(analysis.plot, growth.grow, growth.measure, growth.fit, analysis.paper, doctor.doctor),
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        put(f"gpugrow {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Exact, fast ensembles of growing random networks, on a GPU or a CPU."""


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        put_message(f"gpugrow: {record.getMessage()}")


def _run_command(arguments: list[str] | None) -> None:
    """Commands guard their own output. This is for the help, which Typer prints."""
    try:
        app(arguments, prog_name="gpugrow")
    except SystemExit as ended:
        if not isinstance(ended.__context__, BrokenPipeError):
            raise
        sys.exit(0)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        with writing_output():
            raise


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a locale may lack a letter of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    handler, level = _ToStandardError(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        _run_command(arguments)
    except (GpugrowError, MemoryError) as error:
        put_message(f"gpugrow: error: {str(error) or 'out of memory'}")
        sys.exit(2)
    except Exception:  # Python's own status for this is 1, which here means "disagrees"
        put_message(
            f"{traceback.format_exc()}gpugrow: error: this was unforeseen; please report it"
        )
        sys.exit(2)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
