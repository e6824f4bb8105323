"""The `hairpin` command."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from hairpin.cli.help_page import PlainHelpCommand
from hairpin.cli.output import print_error
from hairpin.cli.progress import CompilingNotice
from hairpin.cli.standard_streams import guard_standard_streams
from hairpin.errors import HairpinError, UsageError
from hairpin.system.compiling import watching_compilation
from hairpin.system.windows_console import every_stop_as_ctrl_c

COMMANDS = (
    "demo",
    "listen",
    "devices",
    "soundcheck",
    "analyze",
    "adsr",
    "match",
    "teach",
    "vocabulary",
    "patches",
    "bench",
)
INTERRUPTED_STATUS = 130

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for name in COMMANDS:
    app.command(cls=PlainHelpCommand)(getattr(import_module(f"hairpin.cli.{name}"), name))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hairpin {version('hairpin')}")
        raise typer.Exit


@app.callback()
def hairpin(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Hear crescendo, glissando, sforzando and ADSR phases as they are played, and send them over OSC."""


def main() -> None:
    guard_standard_streams()
    try:
        with every_stop_as_ctrl_c(), CompilingNotice() as notice, watching_compilation(notice):
            try:
                app(prog_name="hairpin")
            finally:
                sys.stdout.flush()  # now, while a failure can still be explained
    except HairpinError as error:
        print_error(str(error))
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED_STATUS)
