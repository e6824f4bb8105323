"""A wave's rate in `analyze`'s table, plot and exports."""

import pytest
from matplotlib.figure import Figure

from hairpin.analysis.exports import audacity_labels, csv_table
from hairpin.analysis.spans import find_spans
from hairpin.cli.analyze_table import print_table
from hairpin.models.events import ProfileEvent
from hairpin.plots.ribbons import draw_profiles

SPANS = find_spans([ProfileEvent(1, "pitch", "vibrato", "end", 1, 1.0, 2.0, 2.1, 0.4, 0.9, rate_hz=5.62)])


def test_the_table_gives_the_rate_beside_the_label(capsys):
    print_table("a.wav", 3.0, SPANS, (1,))
    assert "vibrato 5.6 Hz 0.4 semitones +1.10" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("seconds", "texts"),
    [
        (3, ["vibrato 5.6 Hz  0.4 semitones"]),
        (8, ["vibrato 5.6 Hz"]),
        (14, ["vibrato", "5.6 Hz"]),
        (90, ["vibrato"]),
    ],
)
def test_the_plot_gives_the_rate_once_wherever_it_fits(seconds, texts):
    axes = Figure(figsize=(13, 2)).subplots()
    axes.set_xlim(0, seconds)
    draw_profiles(axes, SPANS)
    assert [text.get_text() for text in axes.texts] == texts


def test_the_exports_keep_their_form_unless_notes_are_asked_for():
    assert b"5.6" not in csv_table([("a.wav", SPANS)]) + audacity_labels(SPANS)
    heading, row = csv_table([("a.wav", SPANS)], notes=True).splitlines()
    assert (heading.split(b",")[-1], row.split(b",")[-1]) == (b"rate_hz", b"5.62")
