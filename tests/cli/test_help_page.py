import re

import pytest
from typer.testing import CliRunner

from hairpin.cli.app import COMMANDS, app


def help_of(*command):
    result = CliRunner().invoke(app, [*command, "--help"], prog_name="hairpin")
    assert result.exit_code == 0
    return " ".join(result.output.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_it_shows_no_python_types_or_inequalities(command):
    assert not re.search(r"[<>{}]|\[\[|\] \[default|e\+\d", help_of(command))


def test_the_list_of_commands_cuts_no_summary_short():
    assert "..." not in help_of().partition("Commands:")[2]


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("analyze", "hairpin analyze [OPTIONS] FILE... "),
        ("teach", "hairpin teach [OPTIONS] NAME [EXAMPLE]... "),
        ("teach", "[1 to 32; default: 3]"),
        ("match", "--method dtw|skeleton"),
        ("match", "[at least 1; default: 5]"),
        ("match", "A folder of audio files. [required]"),
    ],
)
def test_it_states_arguments_choices_bounds_and_defaults(command, text):
    assert text in help_of(command)
