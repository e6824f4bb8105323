import csv
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import hairpin
from hairpin.analysis.destinations import export_paths
from hairpin.analysis.exports import audacity_labels, csv_table
from hairpin.analysis.spans import Span, find_spans
from hairpin.analysis.trace import Waveform
from hairpin.errors import HairpinError, UsageError
from hairpin.files.safe_writing import write_whole
from hairpin.models.events import PhaseEvent, ProfileEvent
from hairpin.stream.demo_solo import demo_performance
from tests.support.command import call_hairpin

RATE = 16_000
ODD_NAME = "=[bold]$\\frac$ 尺八 \x1b[31m.WAV"
PROFILE_FIELDS = "file kind channel track label state id start end at amount confidence"
PHASE_FIELDS = "file kind channel phase note start at level"


@pytest.fixture(scope="module")
def take():
    return demo_performance(RATE)


@pytest.fixture
def analyze(tmp_path, take):
    """Runs the command in a folder that holds the demo as take.wav."""
    soundfile.write(tmp_path / "take.wav", take, RATE, "FLOAT")
    return lambda *arguments: call_hairpin("analyze", *arguments, cwd=tmp_path)


def rows_of(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def processed(samples, **settings):
    processor = hairpin.Processor(RATE, **settings)
    return [{"file": "./take.wav", **e.as_dict()} for e in processor.process(samples) + processor.flush()]


def test_json_lines_are_the_processors_events_under_the_name_as_typed(analyze, take):
    done = analyze("--json", "./take.wav", "./take.wav")
    assert (done.returncode, rows_of(done)) == (0, processed(take) * 2)
    assert {" ".join(row).removesuffix(" rate_hz") for row in rows_of(done)} == {PROFILE_FIELDS, PHASE_FIELDS}


@pytest.mark.parametrize(
    ("flag", "setting", "value"),
    [
        ("--vocabulary", "vocabulary", "bloit2010"),
        ("--sureness", "sureness", 0),
        ("--gate", "gate_db", -30),
        ("--latency-cap", "latency_cap_s", 0.05),
    ],
)
def test_each_setting_reaches_the_processor(analyze, take, flag, setting, value):
    assert (
        rows_of(analyze("--json", flag, value, "./take.wav"))
        == processed(take, **{setting: value})
        != processed(take)
    )


def test_named_channels_are_separate_voices_and_a_missing_one_is_an_error(analyze, tmp_path, take):
    duet = np.column_stack([take, np.roll(take, RATE)])
    (tmp_path / "take.wav").rename(tmp_path / "mono.wav")
    soundfile.write(tmp_path / "take.wav", duet, RATE, "FLOAT")
    done = analyze("--json", "--channel", 1, "--channel", 2, "--plot", "p.png", "mono.wav", "./take.wav")
    assert (done.returncode, rows_of(done)) == (1, processed(duet, channels=(1, 2)))
    assert "mono.wav has no channel 2" in done.stderr
    assert [path.name for path in tmp_path.glob("*.png")] == ["p-take.png"]


def test_in_a_batch_each_bad_file_is_named_and_the_rest_are_done(analyze, tmp_path, take):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "notes.mp3").write_text("Set list\n" * 100)
    soundfile.write(tmp_path / "slow.wav", take[:1000], 2000)
    bad = ["empty.wav", "notes.mp3", "gone.wav", "slow.wav"]
    done = analyze("--json", *bad, "./take.wav")
    assert (done.returncode, rows_of(done)) == (1, processed(take))
    assert re.findall(r"^error: ([\w.]+)", done.stderr, re.MULTILINE) == bad


@pytest.mark.parametrize("arguments", [["--csv", "take.wav"], ["--plot", "a.gif"], ["--sureness", "nan"]])
def test_a_wrong_option_stops_everything_with_status_2(analyze, arguments):
    done = analyze("take.wav", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr


def test_every_format_test_file_is_analysed_without_a_warning(shared):
    paths = [path for path in (shared / "formats").rglob("*") if path.suffix in (".wav", ".flac")]
    done = call_hairpin("analyze", *paths)
    assert (done.returncode, "warning" in done.stderr.lower()) == (0, False)
    assert all(f"{path}: " in done.stdout for path in paths)


def test_the_table_and_every_export_tell_of_the_same_crescendo(analyze, tmp_path, take):
    (tmp_path / "take.wav").rename(tmp_path / ODD_NAME)
    done = analyze(ODD_NAME, "--csv", "a.csv", "--labels", "a.txt", "--plot", "a.svg")
    (swell,) = [
        row for row in processed(take) if (row.get("label"), row.get("state")) == ("crescendo", "end")
    ]
    start, end, amount = swell["start"], swell["end"], f"{swell['amount']:+.1f} dB"
    shown_name = ODD_NAME.replace("\x1b", "\\x1b")

    assert (done.returncode, "Warning" in done.stderr) == (0, False)
    assert done.stdout.startswith(f"{shown_name}: 22.00 s, ")
    pace = f"{swell['amount'] / (end - start):.1f} dB/s"
    assert f"{start:.2f} {end:.2f} loudness crescendo {pace} {amount}" in " ".join(done.stdout.split())
    assert f"{start:.6f}\t{end:.6f}\tcrescendo {amount}" in (tmp_path / "a.txt").read_text().splitlines()
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = [row for row in csv.DictReader(file) if row["label"] == "crescendo"]
    assert (row["file"], float(row["start"]), float(row["amount"])) == (
        f"'{shown_name}",
        start,
        swell["amount"],
    )
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()}
    assert {shown_name, "attack", "A4"} <= texts
    assert {"crescendo", "sforzando", "glissando", "trill"} <= {text.split(" ")[0] for text in texts}


def test_silence_and_a_few_samples_are_plotted_too(analyze, tmp_path):
    soundfile.write(tmp_path / "silence.wav", np.zeros(RATE), RATE)
    soundfile.write(tmp_path / "tick.wav", [0.5], RATE)
    done = analyze("silence.wav", "tick.wav", "--plot", "p.PNG")
    assert (done.returncode, "Warning" in done.stderr) == (0, False)
    assert "silence.wav: 1.00 s, 0 notes, 0 gestures" in done.stdout
    assert all(matplotlib.image.imread(tmp_path / f"p-{name}.PNG").std() > 0 for name in ("silence", "tick"))


def test_a_terminal_shows_progress_while_the_json_goes_elsewhere(analyze, tmp_path, take):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "hairpin", "analyze", "--json", "./take.wav"]
    shown = b""
    with (tmp_path / "out").open("w") as out:
        process = subprocess.Popen(
            command, cwd=tmp_path, stdout=out, stderr=terminal, env={**os.environ, "TERM": "xterm"}
        )
    os.close(terminal)
    with suppress(OSError):  # Linux's way to say that the other side has closed
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert process.wait() == 0
    assert re.search(rb"1/1 \./take\.wav.*100%", shown)
    assert [json.loads(line) for line in (tmp_path / "out").read_text().splitlines()] == processed(take)


def test_spans_keep_confirmed_profiles_and_run_each_phase_to_the_next():
    events = [
        PhaseEvent(1, "attack", 1, 1.0, 1.01, -30),
        PhaseEvent(2, "attack", 2, 1.1, 1.11, -40),
        ProfileEvent(1, "pitch", "trill", "cancel", 1, 1.2, 1.4, 1.5, 2, 0.3),
        PhaseEvent(1, "sustain", 1, 1.2, 1.5, -20),
        PhaseEvent(2, "off", 2, 1.6, 1.7, -70),
        ProfileEvent(1, "pitch", "glissando", "end", 2, 1.5, 2.0, 2.1, -5, 0.9),
        PhaseEvent(1, "off", 1, 2.0, 2.1, -70),
    ]
    assert audacity_labels(find_spans(events)).decode().splitlines() == [
        "1.000000\t1.200000\tch1 attack",
        "1.100000\t1.600000\tch2 attack",
        "1.200000\t2.000000\tch1 sustain",
        "1.500000\t2.000000\tch1 glissando -5.0 semitones",
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(1)", " =1", "\t=1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_text_in_the_csv_becomes_a_formula_and_numbers_stay_numbers(text, delimiter):
    table = csv_table([(text, [Span(1, "loudness", text, 0, 1, -6.5, 1)])]).decode("utf-8-sig")
    _, row = csv.reader(table.splitlines(), delimiter=delimiter)
    assert [cell for cell in row if cell.lstrip()[0:1] in tuple("=+-@")] == ["-6.5"] * (delimiter == ",")


def test_files_of_one_name_get_separate_exports(tmp_path):
    paths = export_paths(
        "--plot", tmp_path / "p.png", [".png"], ["a/x.wav", "b/X.mp3", "x-2.wav"], one_each=True
    )
    assert [path.name for path in paths] == ["p-x.png", "p-X-2.png", "p-x-2-2.png"]


def test_an_export_never_replaces_an_input_even_through_a_link(tmp_path):
    (tmp_path / "audio.txt").touch()
    (tmp_path / "take.wav").symlink_to(tmp_path / "audio.txt")
    with pytest.raises(UsageError, match="would overwrite the input"):
        export_paths(
            "--labels", tmp_path / "audio.txt", [".txt"], [str(tmp_path / "take.wav")], one_each=True
        )


def test_an_export_that_cannot_be_written_leaves_nothing_behind(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(HairpinError, match=r"Cannot write .*a\.csv"):
        write_whole(tmp_path / "a.csv", b"text")
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@given(st.lists(st.integers(1, 30_000), min_size=1, max_size=6))
def test_the_waveform_outline_equals_brute_force_for_any_blocks(lengths):
    samples = np.random.default_rng(0).normal(size=sum(lengths))
    waveform = Waveform()
    for block in np.split(samples, np.cumsum(lengths)[:-1]):
        waveform.add(block)
    starts, lows, highs = waveform.outline()
    columns = np.split(samples, starts[1:])
    assert len(columns) <= 4096
    assert (lows.tolist(), highs.tolist()) == ([min(c) for c in columns], [max(c) for c in columns])
