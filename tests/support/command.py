"""The real command line, in the test's own process. That spares it seconds of imports and loading."""

import io
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from hairpin.cli.app import main
from hairpin.system.compiling import NOTICE


class _Captured(io.StringIO):
    encoding = "utf-8"


def without_compiling(errors):
    """Which test comes first, and has to compile, is chance."""
    return "".join(line for line in errors.splitlines(True) if NOTICE not in line)


def call_hairpin(*arguments, cwd="."):
    """Like `run_hairpin`, for a command that ends by itself. What would be a traceback is raised."""
    command, status = ["hairpin", *map(str, arguments)], 0
    with (
        chdir(cwd),
        patch.object(sys, "argv", command),
        redirect_stdout(_Captured()) as stdout,
        redirect_stderr(_Captured()) as stderr,
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    return CompletedProcess(command, status, stdout.getvalue(), without_compiling(stderr.getvalue()))
