"""The live path sleeps until `frames_to_next_step` have come, so that count must delay no event."""

import pytest

from hairpin import Processor
from hairpin.stream.demo_solo import demo_performance


@pytest.mark.parametrize("rate", [8000, 44100, 48000])
def test_every_event_comes_with_the_last_frame_of_a_step_even_after_gaps_and_flushes(rate):
    samples, processor, position, heard = demo_performance(rate), Processor(rate, notes=True), 0, []
    for step in range(1500):
        if step % 300 == 100:
            processor.skip(rate // 3 + 7 if step % 200 else 77)
        elif step == 900:
            processor.process(samples[position : position + 5])
            processor.flush()
        count = processor.frames_to_next_step
        assert 0 < count <= 0.008 * rate + 1
        block, position = samples[position : position + count], position + count
        assert processor.process(block[:-1]) == []
        heard += (events := processor.process(block[-1:]))
        assert [event.at for event in events] == pytest.approx([processor.at] * len(events), abs=2e-6)
    assert len(heard) > 20


@pytest.mark.parametrize("interruption", ["flush", "gap", "vocabulary"])
def test_a_phase_found_in_mid_step_is_not_lost_or_told_late_when_the_step_is_cut_short(interruption):
    samples, hop_frames = demo_performance(16000), 64
    whole = [event for event in Processor(16000).process(samples) if event.kind == "phase"]
    told_early = 0
    for phase in [event for event in whole if event.phase in ("decay", "sustain")][:8]:
        processor, middle = Processor(16000), round(phase.at * 16000) - hop_frames
        assert phase not in processor.process(samples[:middle])
        if interruption == "vocabulary":
            processor.vocabulary = "bloit2010"
        events = processor.skip(8000) if interruption == "gap" else processor.flush()
        assert {event.at for event in events} == {middle / 16000}
        told_early += (phase.phase, phase.start) in [(e.phase, e.start) for e in events if e.kind == "phase"]
    assert told_early
