"""The prompts follow the player, by the audio's clock."""

import numpy as np
import pytest

from hairpin.errors import HairpinError
from hairpin.soundcheck.findings import measure
from hairpin.soundcheck.prompts import record_with_prompts
from hairpin.stream.reports import Status
from hairpin.stream.source import Block
from tests.support.soundchecks import FF_DB, HIGHEST, LOWEST, PP_DB, RATE, in_room, rest, steps

BLOCK_S = 0.03
ANSWERS = {"softly": "soft", "loudly": "loud", "lowest": "low", "highest": "high"}


class Musician:
    """A source of two channels. On the second, somebody plays what is asked, after thinking about it."""

    name, sample_rate, dropouts = "Stage box", RATE, 0

    def __init__(self, thinking_s=1.0, lost_at_prompt=None):
        self.prompts, self.warnings, self.interruptions = [], [], 0
        self._thinking_s, self._lost_at_prompt, self._to_play = thinking_s, lost_at_prompt, rest(0)

    def start(self):
        pass

    def hear(self, prompt):
        self.prompts.append(prompt)
        self.interruptions += bool(len(self._to_play))
        for word, step in ANSWERS.items():
            if word in prompt and "Channel 2" in prompt:
                self._to_play = np.concatenate([rest(self._thinking_s), steps()[step]])

    def stream(self):
        while len(self.prompts) != self._lost_at_prompt:
            block = in_room(np.stack([rest(BLOCK_S)] * 2, axis=1))
            now, self._to_play = self._to_play[: len(block)], self._to_play[len(block) :]
            block[: len(now), 1] += now
            yield Block(block, 0.0)
        yield Status("lost")

    def record(self, channels):
        return record_with_prompts(self, channels, self.hear, self.warnings.append)


@pytest.mark.parametrize("thinking_s", [0.1, 9])
def test_each_prompt_waits_until_the_player_has_answered_the_last(thinking_s):
    musician = Musician(thinking_s)
    (found,) = measure(musician.record([2]), 440)
    assert (musician.interruptions, musician.warnings) == (0, [])
    assert (found.playing.pp_db, found.playing.ff_db) == pytest.approx((PP_DB, FF_DB), abs=1)
    assert (found.channel, found.playing.heard_range) == (2, (LOWEST, HIGHEST))


def test_a_channel_with_nobody_at_it_is_given_up_for_the_next():
    musician = Musician()
    empty, played = measure(musician.record([1, 2]), 440)
    assert (empty.playing, played.playing.heard_range) == (None, (LOWEST, HIGHEST))
    assert sum("Channel 1" in prompt for prompt in musician.prompts) == len(musician.warnings) == 2


def test_a_lost_device_ends_the_soundcheck():
    with pytest.raises(HairpinError, match="Stage box has stopped"):
        Musician(lost_at_prompt=4).record([2])
