"""Notes in `analyze`: always in its table and plot, and only on request where programs read."""

import csv
import json
import os
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure

from hairpin.analysis.spans import Span
from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.plots.pitches import draw_notes, pitch_range
from tests.support.listening import listen, notes

RATE = 16_000
EXPORTS = ("--csv", "a.csv", "--labels", "a.txt")
TONE = tone([(0, 61.2)], [(0.3, SILENT_DB), (0.32, -20), (1.4, -20), (1.5, SILENT_DB)], RATE)
TAKE = (TONE + hiss(len(TONE), -76)).astype(np.float32)


@pytest.fixture
def analyze(run_hairpin, tmp_path):
    soundfile.write(tmp_path / "take.wav", TAKE, RATE, "FLOAT")

    def run(*arguments, **options):
        done = run_hairpin("analyze", "take.wav", *arguments, cwd=tmp_path, **options)
        assert (done.returncode, "Warning" in done.stderr) == (0, False), done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module")
def heard():
    (note,) = notes(listen(TAKE, RATE, notes=True))
    return note


def exported(folder):
    table = list(csv.reader((folder / "a.csv").read_text("utf-8-sig").splitlines()))
    return table, (folder / "a.txt").read_text().splitlines()


@pytest.mark.parametrize("flags", [[], ["--notes"]])
def test_json_has_note_lines_only_on_request_even_beside_a_plot(analyze, flags):
    lines = list(map(json.loads, analyze("--json", "--plot", "a.svg", *flags).splitlines()))
    assert lines == [{"file": "take.wav", **e.as_dict()} for e in listen(TAKE, RATE, notes=bool(flags))]


def test_the_table_and_the_plot_name_a_note_unasked(analyze, tmp_path, heard):
    name = f"C♯4 +20¢ v{heard.velocity}"
    assert name in analyze("--plot", "a.svg", env=os.environ | {"PYTHONUTF8": "1"})
    assert name in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()


def test_the_table_names_a_note_on_an_output_that_has_only_ascii(analyze):
    assert "C#4 +20c" in analyze(env=os.environ | {"PYTHONIOENCODING": "ascii"})


def test_the_exports_gain_rows_and_columns_only_on_request(analyze, tmp_path, heard):
    analyze(*EXPORTS)
    table, labels = exported(tmp_path)
    assert " ".join(table[0]) == "file channel track label start end amount unit confidence note"

    analyze(*EXPORTS, "--notes")
    wider_table, more_labels = exported(tmp_path)
    assert [row[:10] for row in wider_table if row[2] != "note"] == table
    (row,) = [dict(zip(wider_table[0], row, strict=True)) for row in wider_table if row[2] == "note"]
    wanted = {"label": "C#4", "start": heard.start, "end": heard.end, "amount": heard.pitch, "unit": "MIDI"}
    wanted |= {"note": 1, "cents": 20, "velocity": heard.velocity}
    assert {column: row[column] for column in wanted} == {key: str(value) for key, value in wanted.items()}
    added = f"{heard.start:.6f}\t{heard.end:.6f}\tC#4 +20c v{heard.velocity}"
    assert sorted(more_labels) == sorted([*labels, added])


def test_the_plots_pitch_scale_fits_the_notes_and_gestures_and_no_stray_frame():
    times = np.arange(0, 4, 0.01)
    pitches = np.interp(times, (1, 2), (60, 67))
    pitches[:20], pitches[150:153], pitches[300:] = 36, 110, np.nan
    played = [Span(1, "note", "C4", 0, 3, 60), Span(1, "note", "A3", 3, 4, 57)]
    glissando, swell = Span(1, "pitch", "glissando", 1, 2.1, 7), Span(1, "loudness", "crescendo", 0, 4, 60)
    assert pitch_range(times, pitches, [*played, swell]) == pytest.approx((57, 61.5), abs=0.1)
    assert pitch_range(times, pitches, [*played, glissando]) == (57, 67)
    assert pitch_range(times, pitches, []) is None


@pytest.mark.parametrize(("other_pitch", "side"), [(64, "bottom"), (66, "top")])
def test_a_notes_name_keeps_clear_of_its_trill(other_pitch, side):
    axes = Figure().subplots()
    axes.set(xlim=(0, 2), ylim=(60, 72))
    times = np.arange(0, 2, 0.1)
    draw_notes(
        axes, times, np.resize([64.0, other_pitch], 20), [Span(1, "note", "E4", 0, 2, 64, velocity=84)]
    )
    assert [text.get_verticalalignment() for text in axes.texts] == [side]
