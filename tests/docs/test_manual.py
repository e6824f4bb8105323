"""The manual's commands and Python examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
import textwrap

import pytest
import soundfile
import typer

from hairpin.cli.app import app
from hairpin.stream.demo_solo import demo_performance
from tests.support.command import call_hairpin
from tests.support.paths import ROOT
from tests.support.soundchecks import in_room, playing
from training.signals.drills import DRILLS, RATE, bent

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
COMMANDS = sorted(
    {
        tuple(shlex.split(line, comments=True))
        for text in PAGES.values()
        for line in re.findall(r"^\s*(?:\$ )?(?:\.venv/bin/)?hairpin ([a-z].*)$", text, re.MULTILINE)
    }
)
PROGRAMS = {
    f"{path.name} {number}": textwrap.dedent(program)
    for path, text in PAGES.items()
    for number, program in enumerate(re.findall(r"```python\n(.*?)```", text, re.DOTALL), 1)
}


def is_live(words):
    if words[0] == "soundcheck":
        return "--input" not in words
    return words[0] in ("demo", "listen", "bench", "devices") or bool({"--takes", "--device"} & set(words))


@pytest.fixture
def folder(tmp_path):
    """The files that the manual speaks of."""
    sounds = {
        "take.wav takes/1.wav phrases/call.wav phrase.wav part.wav": demo_performance(RATE)[: 9 * RATE],
        "other.wav takes/2.wav phrases/answer.wav": DRILLS["slurred scale"].render(),
        "note.wav note.flac": DRILLS["organ-like decay"].render(),
        "take1.wav take2.wav": DRILLS["up and down"].render(),
        "soundcheck.wav": in_room(playing()),
        "scoop1.wav scoop2.wav": bent((0, 59), (0.25, 62))(),
    }
    for names, samples in sounds.items():
        for name in names.split():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            soundfile.write(tmp_path / name, samples, RATE)
    (tmp_path / "mine.toml").write_text('version = 1\nextends = "default"\n')
    (tmp_path / "cues.txt").write_text("3.5\t3.5\tswell\n")
    return tmp_path


@pytest.mark.parametrize("words", [words for words in COMMANDS if not is_live(words)], ids=" ".join)
def test_a_command_on_files_succeeds(words, folder):
    arguments = [
        path for word in words for path in (sorted(folder.glob(word)) if "*" in word else [word.lstrip("~/")])
    ]
    done = call_hairpin(*arguments, cwd=folder)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("words", [words for words in COMMANDS if is_live(words)], ids=" ".join)
def test_a_live_command_has_only_real_flags(words):
    command = typer.main.get_command(app).commands[words[0]]
    assert command.make_context(words[0], list(words[1:])).args == []


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_python_example_prints_what_its_comments_say(name, folder):
    done = subprocess.run([sys.executable, "-c", PROGRAMS[name]], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout
    for promised in re.findall(r"print\(.*\)  # (.*)", PROGRAMS[name]):
        assert promised in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\(([^):#]*)#?([\w-]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", PAGES[path], re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
