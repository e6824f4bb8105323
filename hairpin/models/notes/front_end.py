"""From the followers to the pitch and the note network's features. Training uses this too."""

from hairpin.dsp import spectrum
from hairpin.dsp.followers import completes_step
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import realtime
from hairpin.models.notes import candidates, features, novelty, pitch_choice

FRONT_END = layout(
    spectrum=spectrum.SPECTRUM,
    novelty=novelty.NOVELTY,
    choice=pitch_choice.PITCH_CHOICE,
    features=features.FEATURES,
)


def prepare_front_end(front_end: Records) -> None:
    novelty.prepare_novelty(front_end["novelty"])
    pitch_choice.prepare_pitch_choice(front_end["choice"])
    features.prepare_features(front_end["features"])


@realtime
def extract_hop(front_end: Record, pitch_weights: Record, followers: Record) -> bool:
    """Take the followers' newest hop. True if it completes a step, with a new `choice` and `features`."""
    spectrum.add_hop(front_end.spectrum, followers.resampler.hop)
    if not completes_step(followers):
        return False
    spectrum.transform(front_end.spectrum)
    novelty.compare(front_end.novelty, front_end.spectrum.level_db)
    candidates.list_candidates(front_end.choice.listed, followers.yin, front_end.novelty)
    pitch_choice.choose(front_end.choice, pitch_weights, followers.yin)
    features.gather(front_end.features, followers, front_end.novelty, front_end.choice)
    return True
