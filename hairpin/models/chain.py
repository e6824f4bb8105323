"""The listener and every voice's decoders, as one native call for each block."""

from collections.abc import Iterable

from hairpin.dsp.state import Records, Samples
from hairpin.jit import realtime
from hairpin.jit.binding import AddressTable, call_bound
from hairpin.jit.together import compile_together
from hairpin.models.decoding.decoder import TrackDecoder
from hairpin.models.listener import Listener


def link(listener: Listener, decoders: Iterable[TrackDecoder]) -> Records:
    """The stages for `run`."""
    pushes = [decoder.push for decoder in decoders]
    # The notes take about as long to compile as the gesture network and one kind of decoder.
    if len({push.kernel for push in pushes}) == 1:
        compile_together(listener.note_kernels, [*pushes, listener.hear_gestures])
    else:
        compile_together([*listener.note_kernels, listener.hear_gestures], pushes)
    return AddressTable([listener.hear_notes, listener.hear_gestures, *pushes])


@realtime
def run(stages: Records, sample_count: int) -> int:
    """Hear so many samples of the listener's inbox. Returns 0 if there is no change and no report."""
    found = call_bound(stages[0, 0], stages[0, 1], sample_count)
    for i in range(1, len(stages)):
        found += call_bound(stages[i, 0], stages[i, 1], False)
    return found


@realtime
def hear(stages: Records, inbox: Samples, samples: Samples) -> int:
    """As `run`, after it has put the samples in a voice's inbox. numpy would take longer over that."""
    for i in range(samples.size):
        inbox[i] = samples[i]
    return run(stages, samples.size)
