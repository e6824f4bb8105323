"""What is wrong with a channel, and how to mend it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from hairpin.models.notes.pitch_ranges import PitchRange
from hairpin.soundcheck.findings import LEAST_SPAN_DB, Findings, Playing

CLIPPING_PEAK = 0.99
LEAST_HEADROOM_PEAK = 10 ** (-1 / 20)  # the concert is always louder
LEAST_MARGIN_DB = 15.0  # from the room to pp: the gate's depth, and some clearance
HARMLESS_HUM_DB = 45.0  # under pp
LEAST_ROOM_S = 1.0
WIDEST_SPAN_DB = 45.0

Topic = Literal["clipping", "hum", "margin", "bleed", "room", "dynamics", "range", "unheard"]


class Advice(NamedTuple):
    topic: Topic
    detail: str


def advise(found: Findings, instrument: str | None) -> list[Advice]:
    """`instrument` is the one that the settings file names for the channel."""
    advice = [*_on_the_input(found)]
    if found.playing:
        advice += [*_on_the_margins(found, found.playing), *_on_the_playing(found.playing, instrument)]
    else:
        advice.append(Advice("unheard", _why_unheard(found)))
    return [Advice(topic, f"Channel {found.channel} {detail}") for topic, detail in advice]


def _on_the_input(found: Findings) -> Iterator[Advice]:
    if found.peak >= LEAST_HEADROOM_PEAK:
        fault = "is clipping" if found.peak >= CLIPPING_PEAK else "is within 1 dB of clipping"
        yield Advice("clipping", f"{fault}. Turn its gain down by 6 dB or more, and check again.")
    hum = found.hum
    if not hum or (found.playing and hum.level_db < found.playing.pp_db - HARMLESS_HUM_DB):
        return
    heard = f"at {hum.hertz:.0f} Hz, {hum.level_db:.0f} dBFS"
    if hum.mains_hz:
        yield Advice("hum", f"has mains hum {heard}. Try another cable or socket, or a DI box's ground lift.")
    else:
        yield Advice("hum", f"has a steady tone {heard}. If a fan or a lamp hums, move the microphone away.")


def _on_the_margins(found: Findings, playing: Playing) -> Iterator[Advice]:
    if (margin_db := playing.pp_db - found.room_db) < LEAST_MARGIN_DB:
        yield Advice(
            "margin",
            f"has too little margin: its soft playing is only {margin_db:.0f} dB over the room, and needs "
            f"{LEAST_MARGIN_DB:g}. Move the microphone closer, or quieten the room.",
        )
    for neighbour, level_db in found.bleed_db.items():
        if level_db >= playing.pp_db:
            yield Advice(
                "bleed",
                f"hears channel {neighbour}'s player at {level_db:.0f} dBFS, as loudly as its own soft "
                "playing, and may report both. Move the microphone closer, or the players apart.",
            )
    if found.room_s < LEAST_ROOM_S:
        yield Advice("room", f"has only {found.room_s:.1f} s of the room alone. Begin with 3 s of it.")


def _on_the_playing(playing: Playing, instrument: str | None) -> Iterator[Advice]:
    span = f"has {playing.span_db:.0f} dB from soft to loud"
    if round(playing.span_db) < LEAST_SPAN_DB:
        advice = "Play both extremes, and switch off any compressor or automatic gain."
        yield Advice("dynamics", f"{span}, so pp and ff were set {LEAST_SPAN_DB:g} dB apart. {advice}")
    elif playing.span_db > WIDEST_SPAN_DB:
        advice = "If the softest sound was not the player's, check again without it."
        yield Advice("dynamics", f"{span}, which is more than most players have. {advice}")
    heard = playing.heard_range
    if instrument:
        lowest, highest = PitchRange.parse(instrument)
        if heard.lowest < lowest or heard.highest > highest:
            yield Advice("range", f"played {heard}, beyond the range of {instrument}. Correct its `range`.")
    elif not playing.pitch_range:
        yield Advice("range", f"played only {heard}, so no range was set. Hold the lowest and highest notes.")


def _why_unheard(found: Findings) -> str:
    if not found.peak:
        return "gave only zeros. Is it muted, or does the terminal lack microphone permission?"
    if found.bleed_db:
        neighbour = max(found.bleed_db, key=found.bleed_db.__getitem__)
        return f"only overheard channel {neighbour}. Have its own player play, or leave it out."
    return "had no notes that stood out of the room. Check the channel, and play closer to the microphone."
