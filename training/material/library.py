"""Everything that may be learned from, and a seeded way to draw endless takes from it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hairpin.dsp.followers import follow
from training.material import etudes, lines, recordings, stage, tones
from training.material.plucked_lines import RealPluck, pluck_line
from training.material.real_gestures import mark_gestures
from training.material.recordings import Case, Recordings
from training.material.take import RATE, Random, Take, gain

TAKE_S = 14.0
TIMBRES_A_RECORDING = 6
TIMBRE_COUNTS = {"chorale": 5, "single flute": 2}
_PLAYED_STUDIES: dict[str, Callable[[Random, lines.Player, float], Take]] = {
    "etude": lines.play_etude,
    "stages": partial(lines.play_etude, shape=etudes.shape_in_stages),
    "flutters": partial(lines.play_etude, shape=etudes.shape_with_flutters),
    "shakes": partial(lines.play_etude, shape=etudes.shape_with_shakes),
    "creep": lines.play_creep,
    "repeats": lines.play_repeats,
    "swells": lines.play_swells,
    "runs": lines.play_runs,
    "staccato": lines.play_staccato,
    "passagework": lines.play_passagework,
    "long tone": lines.play_long_tone,
    "first attack": lines.play_first_attack,
    "portamenti": lines.play_portamenti,
}
STUDIES = (*_PLAYED_STUDIES, "ringing", "driven", "licks", "picking", "arpeggios")


def draw_kind(random: Random, shares: dict[str, int]) -> str:
    return str(random.choice(list(shares), p=np.divide(list(shares.values()), sum(shares.values()))))


class Library:
    def __init__(self, sources: Recordings, validating: bool = False) -> None:
        self.real: dict[str, list[tuple[Case, Take]]] = {}
        for case in sources.fit(validating)[0]:
            self._keep(case, recordings.performance(case))
        for case in sources.corpus(*recordings.SINGLE_NOTE_SETS):
            self._keep(case, recordings.single_note(case))
        for case in sources.corpus("melody"):
            self._keep(case, Take.unlabelled(recordings.read(case["path"]), "melody"))
        self._played = self._timbres(
            "chorale", "single plain", "single flute", "single vibrato", "single swell"
        )
        self._sung, self._flutes = self._timbres("sung"), self._timbres("single flute")
        self._plucks = [_real_pluck(take) for _, take in self.real["pluck"]]
        self._others = [take for kind in ("sung", "played", "chorale") for _, take in self.real[kind]]

    def draw_real(self, random: Random, kind: str) -> Take:
        """Long recordings are drawn more often, but not in full proportion, so that every player counts."""
        shares = np.sqrt([take.seconds for _, take in self.real[kind]])
        return self.real[kind][random.choice(len(shares), p=shares / shares.sum())][1]

    def draw_synthetic(self, random: Random, long_share: float, plucked_share: float) -> Take:
        if random.random() < plucked_share:
            return pluck_line(random, self._plucks, TAKE_S, long_share / 2)
        return lines.play_line(random, self._draw_player(random), TAKE_S, long_share)

    def draw_study(self, random: Random, kind: str) -> Take:
        """One of STUDIES."""
        if kind == "ringing":  # long plucks, whose dying is no decrescendo
            return pluck_line(random, self._plucks, TAKE_S, 0.55, driven_share=0.45)
        if kind == "driven":
            return pluck_line(random, self._plucks, TAKE_S, 0.85, driven_share=1.0)
        if kind in ("picking", "arpeggios"):
            return pluck_line(random, self._plucks, TAKE_S, 0.0, style=kind)
        if kind == "licks":
            return pluck_line(random, self._plucks, TAKE_S, 0.05, driven_share=0.6, style="licks")
        player = self._draw_player(random)
        if kind == "passagework":
            flutes = [self._flutes[i][0] for i in random.integers(len(self._flutes), size=8)]
            player = lines.draw_player(random, flutes, sung=False)
        return _PLAYED_STUDIES[kind](random, player, TAKE_S)

    def on_stage(self, take: Take, random: Random) -> Take:
        return stage.on_stage(take, random, self._others)

    def _draw_player(self, random: Random) -> lines.Player:
        source = random.random()
        if source < 0.3:
            timbres = [tones.synthetic_tone(random, random.uniform(24, 100))]
        else:
            bank = self._sung if source < 0.5 else self._played
            timbres = bank[random.integers(len(bank))]
        return lines.draw_player(random, timbres, 0.26 < source < 0.53)

    def _keep(self, case: Case, take: Take) -> None:
        mark_gestures(take, case)
        self.real.setdefault(take.kind, []).append((case, take))

    def _timbres(self, *kinds: str) -> list[list[tones.Tone]]:
        """The longest steady notes of each recording. A chorale part has many, and counts for more."""
        banks = []
        for case, take in (pair for kind in kinds for pair in self.real[kind]):
            start = take.onsets_s[0] if case["set"] != "swell" else take.seconds / 3
            notes = sorted(
                case.get("notes", [[start, take.seconds - 0.5, 0]]), key=lambda note: note[0] - note[1]
            )
            cuts = (
                take.samples[max(0, int((a - 0.02) * RATE)) : int((b - 0.08) * RATE)]
                for a, b, _ in notes[:TIMBRES_A_RECORDING]
            )
            if found := [tone for cut in cuts if len(cut) > RATE // 4 and (tone := tones.real_tone(cut))]:
                banks += [found] * TIMBRE_COUNTS.get(take.kind, 1)
        return banks


def _real_pluck(take: Take) -> RealPluck:
    samples = take.samples[max(0, int((take.onsets_s[0] - 0.002) * RATE)) :]
    frames = follow(samples[: RATE // 3], RATE)[8:]
    midi_pitch = float(np.median(frames.midi_pitch[frames.clarity >= np.median(frames.clarity)]))
    fade = np.minimum(1, np.arange(len(samples))[::-1] / (0.3 * len(samples)))
    return RealPluck(samples * fade * gain(-recordings.tone_levels_db(samples).max()), midi_pitch)
