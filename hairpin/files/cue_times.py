"""A cue's time as people write it: seconds, minutes and seconds, or bar and beat."""

import re

from hairpin.models.following.tempo_map import TempoMap

_DECIMAL = r"(?:[0-9]{1,9}(?:[.,][0-9]{0,20})?|[.,][0-9]{1,20})"
_SECONDS = re.compile(rf"\+?({_DECIMAL}(?:e[-+]?[0-9]{{1,2}})?)\s?(?:s|secs?|seconds?)?", re.IGNORECASE)
_CLOCK = re.compile(r"[0-9]{1,4}(?::[0-5]?[0-9]){1,2}(?:[.,][0-9]{0,20})?")
_BAR_WORD = r"(?:bar|measure|m)\.?\s*"
_BAR = re.compile(rf"{_BAR_WORD}([0-9]{{1,6}})(?:[\s,]*(?:beat|b)\.?\s*({_DECIMAL}))?", re.IGNORECASE)
_BAR_AND_BEAT = re.compile(rf"(?:{_BAR_WORD})?([0-9]{{1,6}})\s*(?:[|:/.,]|\s)\s*({_DECIMAL})", re.IGNORECASE)
_PIPED = re.compile(rf"([0-9]{{1,6}})\|({_DECIMAL})")


class BadTimeError(ValueError):
    """The message says what is wrong and how to mend it. The caller knows the line."""


def is_time(text: str) -> bool:
    return any(form.fullmatch(text) for form in (_SECONDS, _CLOCK, _BAR, _PIPED))


def seconds_of(text: str, tempo_map: TempoMap | None) -> float:
    if found := _SECONDS.fullmatch(text):
        return _number(found[1])
    if _CLOCK.fullmatch(text):
        return sum(_number(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
    if _BAR.fullmatch(text) or _PIPED.fullmatch(text):
        return seconds_of_bar(text, "", tempo_map)
    raise BadTimeError("is not a time. Write seconds (90.5), minutes and seconds (1:30.5), or bar 12 beat 3")


def seconds_of_bar(bar_text: str, beat_text: str, tempo_map: TempoMap | None) -> float:
    """With no `beat_text`, the bar's may hold both, as in 12:3 or 12.3."""
    if tempo_map is None or not tempo_map.has_bars:
        raise BadTimeError("is a bar, but the reference has no bars. Write seconds, or follow a MIDI file")
    text = f"{bar_text}|{beat_text or 1}" if beat_text or bar_text.isdecimal() else bar_text
    if not (found := _BAR.fullmatch(text) or _BAR_AND_BEAT.fullmatch(text)):
        raise BadTimeError("is not a bar and a beat. Write them as numbers from 1, as in bar 12 beat 2.5")
    bar, beat = int(found[1]), _number(found[2] or "1")
    if bar < 1:
        raise BadTimeError("is before the first bar. Count from 1, also if the piece has an upbeat")
    if not 1 <= beat < tempo_map.beats_in(bar) + 1:
        raise BadTimeError(
            f"is not in bar {bar}, which has {tempo_map.beats_in(bar)} beats. Count them from 1"
        )
    return tempo_map.seconds_at(bar, beat)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
