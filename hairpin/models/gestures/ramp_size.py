"""The beginning and the size of a crescendo, a decrescendo or a glissando, measured on the curve itself.

The network says roughly where a ramp lies. Its foot and its top are the two points between which the curve
most outruns a share of the ramp's own pace: its corners, whatever its size or speed.
"""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models.gestures.phrase_memory import LARGEST_GLIDE_SEMITONES
from hairpin.models.gestures.sizes import KEPT_FRAMES
from hairpin.models.vocabulary.tracks import LOUDNESS, PITCH

# By track, in frames.
DIP_FRAMES = {LOUDNESS: 20, PITCH: 1}  # a narrower dip is a vibrato's, or a change of note
REACH_FRAMES = {LOUDNESS: 60, PITCH: 5}  # the network may date a ramp this late
EASING_FRAMES = {LOUDNESS: 12, PITCH: 3}  # beyond its corners, a ramp may still move a little
ATTACK_FRAMES = {LOUDNESS: 12, PITCH: 0}  # of a phrase, whose rise is no part of a ramp
LEVEL_BLOCKS, BLOCK_FRAMES, LEVEL_DB = 3, 15, 0.22  # even a ramp of 0.6 dB a second moves more
PACE_SHARE = 0.4
OVER_FIT = 1.15  # a curved ramp moves this much further than the line that fits it
UNHEARD = 1e6  # in place of a value, in a rest
LONG_FRAMES = KEPT_FRAMES - 2 * max(REACH_FRAMES.values())

_HEARD = layout(frame=np.int64, value=np.float32)
RAMPS = layout(
    dip_frames=np.int64,
    reach_frames=np.int64,
    easing_frames=np.int64,
    attack_frames=np.int64,
    ends_at_top=np.bool_,  # a phrase's top is less plain than a slide's, and is left to the network
    largest_move=np.float64,
    leaps=np.float64,  # summed, and left out of the line
    line=(np.float32, KEPT_FRAMES),  # a ring: the curve with its dips filled, or UNHEARD
    phrase_frame=np.int64,
    heard_count=np.int64,
    heard=(_HEARD, max(DIP_FRAMES.values())),  # a ring of the last frames that were no rest
    earliest=np.int64,  # the end of the gesture before
    latest=np.int64,  # the start that has been reported for the span
    long_span=np.int64,  # the first frame of a span whose beginning is leaving the ring
    long_start=np.int64,
    long_first_value=np.float64,
)


def prepare_ramps(ramps: Records, track: int) -> None:
    ramps["dip_frames"], ramps["reach_frames"] = DIP_FRAMES[track], REACH_FRAMES[track]
    ramps["easing_frames"], ramps["long_span"] = EASING_FRAMES[track], -1
    ramps["attack_frames"], ramps["ends_at_top"] = ATTACK_FRAMES[track], track == PITCH
    ramps["largest_move"] = LARGEST_GLIDE_SEMITONES if track == PITCH else np.inf


@inline
def add_frame(ramps: Record, observation: Record, frame: int) -> None:
    """A morphological closing: each value becomes the lowest of the crests of the windows that hold it."""
    ramps.line[frame % KEPT_FRAMES] = UNHEARD
    if observation.weight == 0:
        return
    window = ramps.heard[: ramps.dip_frames]
    last, newest = window[(ramps.heard_count - 1) % window.size], window[ramps.heard_count % window.size]
    move = observation.value - ramps.leaps - last.value
    ramps.leaps += move if abs(move) > ramps.largest_move * math.sqrt(max(frame - last.frame, 1)) else 0.0
    if frame - last.frame > window.size or ramps.heard_count == 0:  # a phrase owes nothing to the last one
        ramps.phrase_frame = frame
        for i in range(window.size):
            window[i].value = -UNHEARD
    newest.frame, newest.value = frame, observation.value - ramps.leaps
    ramps.heard_count += 1
    crest, is_attack = newest.value, frame - ramps.phrase_frame < ramps.attack_frames
    for i in range(window.size):
        crest = max(crest, window[i].value)
    for i in range(window.size):
        if window[i].frame >= ramps.phrase_frame:
            place = window[i].frame % KEPT_FRAMES
            ramps.line[place] = crest if is_attack else min(ramps.line[place], crest)


@inline
def measure_ramp(ramps: Record, span: Record, now: int, direction: int) -> None:
    """A ramp that has gone the wrong way has no size. Without a direction, the span keeps its start."""
    oldest, is_long = max(0, now - KEPT_FRAMES + 1), now - span.start >= LONG_FRAMES
    is_remembered = is_long and span.start == ramps.long_span
    first, end = max(span.start, oldest), max(span.end, oldest + 1)
    foot, top = _heard_ends(ramps.line, first, end)
    if foot == end:  # nothing of it was heard
        span.rise = span.fall = span.first_value = span.last_value = 0.0
        return
    if direction:
        foot, top = _best_climb(ramps.line, first, end, direction, 0.0)
        pace = direction * (_at(ramps.line, top) - _at(ramps.line, foot)) / max(top - foot, 1)
        first = _reached_back(ramps, first, max(oldest, min(first, ramps.earliest)))
        foot, top = _best_climb(ramps.line, first, end, direction, PACE_SHARE * pace)
        if oldest <= ramps.latest < _start(ramps, first, foot):  # a ramp that grows steeper keeps its foot
            first, foot = min(first, ramps.latest), _heard_ends(ramps.line, ramps.latest, end)[0]
    first_value = _extreme(ramps.line, max(first, foot - ramps.easing_frames), foot, -direction)
    last_value = _extreme(ramps.line, top, min(now - 1, top + ramps.easing_frames), direction)
    start = _start(ramps, first, foot) if direction else span.start
    if is_remembered:
        start, first_value = ramps.long_start, ramps.long_first_value
    elif is_long:
        ramps.long_span, ramps.long_start, ramps.long_first_value = span.start, start, first_value
    if direction and ramps.ends_at_top and span.end < now:
        span.end = min(span.end, max(top + ramps.easing_frames, start + 1))
    change = last_value - first_value
    if direction and not is_remembered:  # one strong note and one weak one are no ramp
        change = direction * min(
            direction * change, OVER_FIT * direction * _fitted_change(ramps.line, foot, end)
        )
    if direction > 0 and start < foot and not is_remembered:  # it was rising under the attack too
        change += change * (foot - start) / max(top - foot, 2 * ramps.reach_frames)
    span.rise = max(change, 0.0) if direction >= 0 else 0.0
    span.fall = max(-change, 0.0) if direction <= 0 else 0.0
    span.start, span.first_value, span.last_value = start, 0.0, span.rise - span.fall


@realtime
def is_level(past: Records) -> bool:
    """Whether the newest observations were all heard, and stand still."""
    lowest, highest = np.inf, -np.inf
    for first in range(0, LEVEL_BLOCKS * BLOCK_FRAMES, BLOCK_FRAMES):
        mean = 0.0
        for age in range(first, first + BLOCK_FRAMES):
            if past[age].weight == 0:
                return False
            mean += past[age].value / BLOCK_FRAMES
        lowest, highest = min(lowest, mean), max(highest, mean)
    return highest - lowest < LEVEL_DB


@inline
def _at(line: Samples, frame: int) -> float:
    return line[frame & (KEPT_FRAMES - 1)]


@inline
def _start(ramps: Record, first: int, foot: int) -> int:
    """A ramp whose foot lies in a phrase's attack begins with the phrase."""
    is_in_attack = 0 <= foot - ramps.phrase_frame < ramps.attack_frames + ramps.easing_frames
    return max(first, ramps.phrase_frame) if is_in_attack else foot


@inline
def _heard_ends(line: Samples, first: int, end: int) -> tuple[int, int]:
    last = end - 1
    while first < end and _at(line, first) == UNHEARD:
        first += 1
    while last > first and _at(line, last) == UNHEARD:
        last -= 1
    return first, last


@realtime
def _best_climb(line: Samples, first: int, end: int, direction: int, pace: float) -> tuple[int, int]:
    """The two frames between which the line most outruns this pace."""
    foot = top = lowest_frame = first
    lowest, best = UNHEARD, -1.0
    for frame in range(first, end):
        if _at(line, frame) != UNHEARD:
            height = direction * _at(line, frame) - pace * (frame - first)
            if height <= lowest:
                lowest, lowest_frame = height, frame
            if height - lowest > best:
                best, foot, top = height - lowest, lowest_frame, frame
    return foot, top


@realtime
def _fitted_change(line: Samples, first: int, end: int) -> float:
    """Of the least-squares line, over what was heard."""
    count = times = squares = total = moment = last = 0.0
    for frame in range(first, end):
        if _at(line, frame) != UNHEARD:
            last, value = float(frame - first), _at(line, frame) - _at(line, first)
            count, times, squares = count + 1, times + last, squares + last * last
            total, moment = total + value, moment + last * value
    return last * (count * moment - times * total) / (count * squares - times * times + 1e-9)


@inline
def _reached_back(ramps: Record, first: int, earliest: int) -> int:
    """As far before a span as its ramp may have begun, but not across a rest."""
    rest_frames = 0
    for frame in range(first - 1, max(earliest, first - ramps.reach_frames) - 1, -1):
        rest_frames = rest_frames + 1 if _at(ramps.line, frame) == UNHEARD else 0
        if rest_frames >= ramps.dip_frames:
            break
        first = frame
    return first


@realtime
def _extreme(line: Samples, first: int, last: int, direction: int) -> float:
    """The highest or lowest that was heard, or without a direction the mean."""
    found, total, count = -UNHEARD, 0.0, 0
    for frame in range(first, last + 1):
        if _at(line, frame) != UNHEARD:
            found, total, count = (
                max(found, direction * _at(line, frame)),
                total + _at(line, frame),
                count + 1,
            )
    return direction * found if direction else total / count
