"""Train the gesture network on what the present note networks hear, and write its weights.

python -m training.fit_gestures RECORDINGS [--validate] [--seed N] [--out FILE]
"""

from hairpin.dsp.state import Records
from hairpin.files.weights import load_weights, save_weights
from training.command import begin
from training.material import stage
from training.material.imposed import with_dynamics, with_level_jitter
from training.material.library import TAKE_S, Library, draw_kind
from training.material.take import Random
from training.networks import gesture_examples, gestures

SHARES = {
    "synthetic": 29, "etude": 16, "staccato": 8, "sung": 21, "chorale": 11, "played": 5, "vibrato": 4,
    "plucked": 2, "pluck": 3, "melody": 3,
    "single plain": 5, "single flute": 1, "single swell": 4, "single vibrato": 2, "single tremolo": 2,
    "single trill": 3, "single glissando": 4,
}  # fmt: skip
LINES = ("sung", "chorale", "played", "vibrato", "plucked", "melody")
IMPOSED_SHARES = {"sung": 0.65, "chorale": 0.75, "played": 0.4}
TAKES = 6500


def example(library: Library, random: Random) -> Records:
    kind = draw_kind(random, SHARES)
    if kind == "synthetic":
        take = library.draw_synthetic(random, 0.45, 0.15)
    elif kind == "etude":
        take = library.draw_etude(random)
    elif kind == "staccato":
        take = library.draw_staccato(random)
    else:
        take = stage.replayed(library.draw_real(random, kind), random, 2.5, TAKE_S)
        take = with_level_jitter(take, random) if kind in LINES and random.random() < 0.7 else take
        take = with_dynamics(take, random) if random.random() < IMPOSED_SHARES.get(kind, 0) else take
    note_weights = load_weights(files=("notes.npz",))
    return gesture_examples.gesture_example(library.on_stage(take, random), note_weights, random)


def main() -> None:
    workers, random, out = begin(__doc__, "gestures.npz")
    examples = workers.examples(example, TAKES)
    workers.close()
    save_weights(out, gestures=gestures.fit_gestures(examples, random))


if __name__ == "__main__":
    main()
