import pytest

from hairpin.errors import HairpinError
from hairpin.models.following.reference import MAX_DURATION_S, Cue, Note, Reference, top_line
from hairpin.models.following.tempo_map import TempoMap


@pytest.mark.parametrize(
    ("written", "heard"),
    [
        pytest.param([(0, 1, 60), (0.01, 1, 67), (0, 1, 64)], [(0, 1, 67)], id="a chord"),
        pytest.param([(0, 4, 72), (1, 2, 60), (2, 4, 62)], [(0, 4, 72)], id="a lower voice"),
        pytest.param(
            [(0, 4, 48), (1, 2, 72), (2, 3, 71)], [(0, 1, 48), (1, 2, 72), (2, 3, 71)], id="a drone"
        ),
        pytest.param([(0, 1.1, 72), (1, 2, 71)], [(0, 1, 72), (1, 2, 71)], id="legato"),
    ],
)
def test_the_top_line_is_followed(written, heard):
    assert top_line(Note(*note) for note in written) == heard


def test_cues_are_numbered_in_order_of_time_and_always_have_a_name():
    reference = Reference([Note(0, 3, 60)], [Cue(2, ""), Cue(1, "z"), Cue(1, "a")])
    assert [cue.name for cue in reference.cues] == ["z", "a", "3"]


@pytest.mark.parametrize(
    ("notes", "message"), [([], "no notes"), ([Note(0, MAX_DURATION_S + 1, 60)], "limit")]
)
def test_a_reference_that_cannot_be_followed_is_refused(notes, message):
    with pytest.raises(HairpinError, match=message):
        Reference(notes)


def test_an_upbeat_is_a_bar_of_its_own():
    for metres in [(0, 1, 4), (100, 4, 4)], [(0, 4, 4), (100, 4, 4)]:
        assert TempoMap(100, [], metres).seconds_at(3, 2) == pytest.approx(3.0)
