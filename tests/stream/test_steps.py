"""Reports are made at the end of a step, so that the live path can sleep in between."""

import pytest

from hairpin import Processor
from hairpin.stream.demo_solo import demo_performance


def dated_phases(events):
    return [(event.phase, event.start) for event in events if event.kind == "phase"]


@pytest.mark.parametrize("interruption", ["flush", "gap", "vocabulary"])
def test_a_phase_found_in_mid_step_is_not_lost_or_told_late_when_the_step_is_cut_short(interruption):
    samples, hop_frames = demo_performance(16000), 64
    whole = [event for event in Processor(16000).process(samples) if event.kind == "phase"]
    told_early = 0
    for phase in [event for event in whole if event.phase in ("decay", "sustain")][:8]:
        processor, middle = Processor(16000), round(phase.at * 16000) - hop_frames
        assert (phase.phase, phase.start) not in dated_phases(processor.process(samples[:middle]))
        if interruption == "vocabulary":
            processor.vocabulary = "bloit2010"
        events = processor.skip(8000) if interruption == "gap" else processor.flush()
        assert {event.at for event in events} == {middle / 16000}
        told_early += (phase.phase, phase.start) in dated_phases(events)
    assert told_early
