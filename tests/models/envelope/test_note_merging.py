"""Which of the live notes stand, once what follows them is known."""

import numpy as np
import pytest

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope.note_merging import Heard, merge_notes

TIMES = np.arange(3 * FRAME_RATE_HZ) / FRAME_RATE_HZ
TREMOLO_DB = -20 + 3 * (1 - TIMES / 20) * np.sin(2 * np.pi * 5 * TIMES)
HELD = Heard(0.2, 1.55, 60.0)


@pytest.mark.parametrize("brief", [Heard(0.12, 0.2, 48.0), Heard(1.55, 1.6, None)], ids=["squeak", "key"])
def test_a_brief_sound_beside_a_held_note_is_dropped_only_if_it_is_faint(brief):
    heard, inside = sorted([HELD, brief]), (HELD.start_s <= TIMES) & (HELD.end_s >= TIMES)
    assert merge_notes(heard, np.where(inside, -20, -40)) == [HELD]
    assert merge_notes(heard, np.where(inside, -20, -24)) == heard


def test_a_soft_note_in_a_run_is_kept():
    run = [Heard(0.2, 0.3, 60.0), Heard(0.3, 0.4, 62.0)]
    assert merge_notes(run, np.where(TIMES < 0.3, -20, -40)) == run


def test_a_crest_of_tremolo_does_not_start_a_note():
    assert merge_notes([HELD, Heard(1.55, 2.5, 60.1)], TREMOLO_DB) == [Heard(0.2, 2.5, 60.0)]


@pytest.mark.parametrize(("pitch", "dip_db"), [(61.0, 0), (60.0, 6)], ids=["slurred", "tongued"])
def test_a_new_pitch_or_a_deeper_dip_does(pitch, dip_db):
    heard = [HELD, Heard(1.55, 2.5, pitch)]
    assert merge_notes(heard, TREMOLO_DB - dip_db * (np.abs(TIMES - 1.55) < 0.02)) == heard
