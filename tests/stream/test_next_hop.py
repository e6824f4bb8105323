"""The live path sleeps until `frames_to_next_hop` have come, so that count must delay no event."""

import pytest

from hairpin import Processor
from hairpin.stream.demo_solo import demo_performance


@pytest.mark.parametrize("rate", [8000, 44100, 48000])
def test_every_event_comes_with_the_last_frame_of_a_hop_even_after_gaps_and_flushes(rate):
    samples, processor, position, heard = demo_performance(rate), Processor(rate, notes=True), 0, []
    for hop in range(1500):
        if hop % 300 == 100:
            processor.skip(rate // 3 + 7 if hop % 200 else 77)
        elif hop == 900:
            processor.process(samples[position : position + 5])
            processor.flush()
        count = processor.frames_to_next_hop
        assert 0 < count <= 0.004 * rate + 1
        block, position = samples[position : position + count], position + count
        assert processor.process(block[:-1]) == []
        heard += (events := processor.process(block[-1:]))
        assert [event.at for event in events] == pytest.approx([processor.at] * len(events), abs=2e-6)
    assert len(heard) > 20
