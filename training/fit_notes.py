"""Train the pitch and note networks, and write their weights.

python -m training.fit_notes RECORDINGS [--validate] [--seed N] [--out FILE]
"""

from functools import partial

import numpy as np

from hairpin.dsp.state import Records
from hairpin.files.weights import save_weights
from hairpin.models.notes.pitch_choice import PITCH_WEIGHTS
from training.command import begin
from training.material import lines, stage
from training.material.library import STUDIES, TAKE_S, Library, draw_kind
from training.material.take import Random, Take
from training.networks import note_examples, notes

SHARES = {
    "synthetic": 58, "passagework": 14, "etude": 5, "runs": 5, "ringing": 2, "long tone": 2, "empty": 8,
    "shakes": 3, "repeats": 1, "picking": 2,
    "sung": 18, "solfege": 4, "played": 15, "vibrato": 6, "chorale": 8,
    "plucked": 5, "pluck": 3, "single plain": 13, "single flute": 4, "single swell": 2, "single vibrato": 2,
    "single tremolo": 4, "single trill": 3, "single glissando": 1, "dizi": 2, "flutter": 4,
}  # fmt: skip
PITCHED_KINDS = (
    "synthetic", "passagework", "empty",
    "sung", "chorale", "pluck", "single plain", "single flute", "flutter",
)  # fmt: skip
PITCH_TAKES, PITCH_UPDATES = 2600, 30_000
NOTE_TAKES, NOTE_UPDATES, NOTE_RATE = 10_000, 56_000, 4e-3
# A short last stage dwells on rare sounds, so that they are known without being taken for the usual ones.
LAST_SHARES = SHARES | {"oscillator": 9, "empty": 20, "arpeggios": 5, "shakes": 4, "passagework": 18}
LAST_TAKES, LAST_UPDATES, LAST_RATE = 3000, 3000, 1.5e-4


def draw(library: Library, random: Random, kinds: dict[str, int]) -> Take:
    kind = draw_kind(random, kinds)
    if kind == "empty":
        return stage.empty_stage(random, TAKE_S / 2)
    if kind == "oscillator":
        return stage.down_a_wire(lines.play_oscillator(random, TAKE_S / 2), random)
    if kind == "synthetic":
        return library.on_stage(library.draw_synthetic(random, 0.3, 0.28), random)
    if kind in STUDIES:
        return library.on_stage(library.draw_study(random, kind), random)
    most_semitones = 2 if kind.startswith("single") or kind == "dizi" else 5  # a trill must stay a trill
    take = stage.replayed(library.draw_real(random, kind), random, most_semitones, TAKE_S)
    return library.on_stage(take, random)


def pitch_example(library: Library, random: Random) -> Records:
    take = draw(library, random, {kind: SHARES[kind] for kind in PITCHED_KINDS})
    return note_examples.pitch_example(take, note_examples.extract(take, np.zeros(1, PITCH_WEIGHTS)), random)


def note_example(pitch_weights: Records, shares: dict[str, int], library: Library, random: Random) -> Records:
    take = draw(library, random, shares)
    return note_examples.note_example(take, note_examples.extract(take, pitch_weights))


def main() -> None:
    workers, random, out = begin(__doc__, "notes.npz")
    print("The pitch network")
    pitch = notes.fit_pitch(
        np.concatenate(workers.examples(pitch_example, PITCH_TAKES)), PITCH_UPDATES, random
    )
    print("The note network")
    examples = workers.examples(partial(note_example, pitch, SHARES), NOTE_TAKES)
    last_examples = workers.examples(partial(note_example, pitch, LAST_SHARES), LAST_TAKES)
    workers.close()
    fitted = notes.fit_notes(examples, NOTE_UPDATES, NOTE_RATE, random)
    fitted = notes.fit_notes(last_examples, LAST_UPDATES, LAST_RATE, random.spawn(1)[0], fitted)
    save_weights(out, pitch=pitch, notes=fitted)


if __name__ == "__main__":
    main()
