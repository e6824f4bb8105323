"""From the followers to the pitch and the note network's clues. Training hears through this too."""

from hairpin.dsp import spectrum
from hairpin.dsp.followers import completes_step
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import realtime
from hairpin.models.notes import candidates, clues, novelty, pitch_choice

SENSES = layout(
    spectrum=spectrum.SPECTRUM,
    novelty=novelty.NOVELTY,
    choice=pitch_choice.PITCH_CHOICE,
    clues=clues.CLUES,
)


def prepare_senses(senses: Records) -> None:
    novelty.prepare_novelty(senses["novelty"])
    pitch_choice.prepare_pitch_choice(senses["choice"])
    clues.prepare_clues(senses["clues"])


@realtime
def sense_hop(senses: Record, pitch_weights: Record, followers: Record) -> bool:
    """Take the followers' newest hop. True if it completes a step, so that `choice` and `clues` are new."""
    spectrum.add_hop(senses.spectrum, followers.resampler.hop)
    if not completes_step(followers):
        return False
    spectrum.transform(senses.spectrum)
    novelty.compare(senses.novelty, senses.spectrum.level_db)
    candidates.list_candidates(senses.choice.listed, followers.yin, senses.novelty)
    pitch_choice.choose(senses.choice, pitch_weights, followers.yin)
    clues.gather(senses.clues, followers, senses.novelty, senses.choice)
    return True
