"""Train the gesture network on what the present note networks hear, and write its weights.

python -m training.fit_gestures RECORDINGS [--validate] [--seed N] [--out FILE]
"""

from functools import partial

import numpy as np

from hairpin.dsp.state import Records
from hairpin.files.weights import load_weights, save_weights
from hairpin.models.vocabulary.tracks import STEADY
from training.command import begin
from training.material import stage
from training.material.backgrounds import sympathetic_drone
from training.material.dynamics import Dynamics
from training.material.imposed import with_dynamics, with_level_jitter, with_other_contrast
from training.material.library import STUDIES, TAKE_S, Library, draw_kind
from training.material.take import Random, Take
from training.networks import gesture_examples, gestures

SHARES = {
    "synthetic": 24, "ringing": 9, "driven": 5, "etude": 21, "stages": 11, "flutters": 3,
    "swells": 8, "shakes": 4, "creep": 3,
    "runs": 3, "staccato": 7, "passagework": 3, "portamenti": 9, "licks": 6, "first attack": 18,
    "sung": 23, "solfege": 7, "chorale": 10, "played": 9, "vibrato": 9, "voice": 9, "violin": 4, "dizi": 10,
    "plucked": 2, "pluck": 3, "guitar": 3, "melody": 4, "flutter": 2,
    "single plain": 9, "single flute": 2, "single swell": 4, "single vibrato": 2, "single tremolo": 3,
    "single trill": 4, "single glissando": 4,
}  # fmt: skip
# The last stage dwells on notes in which nothing happens, and on real phrases.
LAST_SHARES = SHARES | {
    "single plain": 40, "single flute": 7, "ringing": 12, "shakes": 9, "single trill": 8, "swells": 11,
    "sung": 34, "chorale": 14, "played": 15, "vibrato": 15, "voice": 16, "violin": 8,
}  # fmt: skip
LINES = ("sung", "solfege", "chorale", "played", "vibrato", "voice", "violin", "melody")
LINE_S = 20.0  # long enough to show a player's usual dynamic
IMPOSED_SHARES = {"sung": 0.38, "solfege": 0.25, "chorale": 0.48, "played": 0.22}
DRONE_SHARE = 0.07
# Only real phrases show where a phrase is likely to go, but they seldom show that a held level goes nowhere.
UNPLAYED_TREND_WEIGHT, HELD_TREND_WEIGHT = 0.2, 1.0
TAKES, TWICE_HEARD_TAKES = 11_500, 2600


def draw(library: Library, random: Random, kind: str) -> Take:
    if kind in STUDIES:
        return library.draw_study(random, kind)
    if kind == "synthetic":
        take = library.draw_synthetic(random, 0.45, 0)
        take.samples += sympathetic_drone(random, take) if random.random() < DRONE_SHARE else 0
        return take
    most_semitones = 5 if kind in ("single trill", "single tremolo") else 3  # or a vibrato would be too slow
    seconds = LINE_S if kind in LINES else TAKE_S
    take = stage.replayed(library.draw_real(random, kind), random, most_semitones, seconds)
    return with_level_jitter(take, random) if kind in (*LINES, "plucked") and random.random() < 0.7 else take


def example(hearings: int, shares: dict[str, int], library: Library, random: Random) -> Records:
    kind = draw_kind(random, shares)
    is_imposed = random.random() < IMPOSED_SHARES.get(kind, 0)
    take = draw(library, random, kind)
    if is_imposed:
        take = with_dynamics(take, random)
    elif kind in LINES and random.random() < 0.85:
        take = with_other_contrast(take, random)
    take = library.on_stage(take, random)
    dynamics = Dynamics(take.samples)
    if kind in (*LINES, "dizi", "synthetic", "staccato"):
        dynamics.mark_ramps(take, asks=kind in LINES)
    rows = gesture_examples.gesture_example(
        take, dynamics, load_weights(files=("notes.npz",)), hearings, random
    )
    if kind in LINES and not is_imposed:
        rows["is_phrased"] = True
    else:
        is_held = (kind in ("etude", "stages")) & (rows["allowed"][:, 0, 0] == 1 << STEADY)
        rows["trend_weights"][:, 1] *= np.where(is_held, HELD_TREND_WEIGHT, UNPLAYED_TREND_WEIGHT)
    return rows


def main() -> None:
    workers, random, out = begin(__doc__, "gestures.npz")
    examples = workers.examples(partial(example, 1, SHARES), TAKES)
    repeated = workers.examples(partial(example, 2, LAST_SHARES), TWICE_HEARD_TAKES)
    workers.close()
    save_weights(out, gestures=gestures.fit_gestures(examples, repeated, random))


if __name__ == "__main__":
    main()
