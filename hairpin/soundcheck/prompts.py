"""Record a soundcheck at a device, telling each player in turn what to play."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice

import numpy as np

from hairpin.errors import HairpinError
from hairpin.soundcheck.recording import Recording, Say, recording_of
from hairpin.soundcheck.room import top_db
from hairpin.stream.device.portaudio import Request
from hairpin.stream.device.source import DeviceSource
from hairpin.stream.health import HealthWatch
from hairpin.stream.reports import TROUBLES, Status
from hairpin.stream.settings import Settings
from hairpin.stream.source import Block, Source

STEPS = (
    "play a few notes as softly as you ever will, then stop",
    "play a few notes as loudly as you ever will, then stop",
    "hold your lowest note, then stop",
    "hold your highest note, then stop",
)
TICK_S = 0.05
ROOM_S = 4.0
PLAYING_DB = 6.0  # over the room
LEAST_PLAYING_S = 0.5  # a knock or a breath is shorter
SHORTEST_STEP_S, LONGEST_STEP_S = 3.0, 10.0  # from its first sound: time for a few notes, and for no concert
CLOSING_REST_S = 1.0
PATIENCE_S = 12.0  # to read the prompt and lift the instrument
MOST_SILENT_STEPS = 2  # in a row: nobody is at that microphone
_SILENT_POWER = 1e-14


def record_at_device(settings: Settings, say: Say, warn: Say) -> Recording:
    with closing(DeviceSource(Request(settings.device, max(settings.voices), None))) as source:
        source.negotiate()
        return record_with_prompts(source, settings.voices, say, warn)


def record_with_prompts(source: Source, channels: Sequence[int], say: Say, warn: Say) -> Recording:
    blocks: list[np.ndarray] = []
    ticks = _levels_db(source, channels, blocks, warn)
    next(ticks)
    say(f"Listening to {source.name}. Ctrl-C gives up.")
    say(f"Don't play for {ROOM_S:g} s. Leave on whatever else will sound on stage.")
    room_db = np.array(list(islice(ticks, round(ROOM_S / TICK_S))))
    for column, channel in enumerate(channels):
        threshold_db, silent_steps = top_db(room_db[:, column]) + PLAYING_DB, 0
        for number, step in enumerate(STEPS, 1):
            say(f"Channel {channel}, {number} of {len(STEPS)}: {step}.")
            if _wait_for_playing(levels_db[column] > threshold_db for levels_db in ticks):
                silent_steps = 0
                continue
            warn(f"Nothing stood out of the room on channel {channel}.")
            if (silent_steps := silent_steps + 1) == MOST_SILENT_STEPS:
                break
    return recording_of(blocks, channels, source.sample_rate)._replace(room_s=ROOM_S)


def _wait_for_playing(is_playing: Iterator[bool]) -> bool:
    """Until the player has played and stopped. False if nothing was played."""
    waited_s = played_s = since_first_s = rest_s = 0.0
    for plays in is_playing:
        waited_s += TICK_S
        played_s += TICK_S * plays
        rest_s = 0.0 if plays else rest_s + TICK_S
        since_first_s += TICK_S * (played_s >= LEAST_PLAYING_S)
        has_stopped = since_first_s >= SHORTEST_STEP_S - LEAST_PLAYING_S and rest_s >= CLOSING_REST_S
        if has_stopped or since_first_s >= LONGEST_STEP_S or (waited_s >= PATIENCE_S and not since_first_s):
            break
    return since_first_s > 0


def _levels_db(
    source: Source, channels: Sequence[int], kept: list[np.ndarray], warn: Say
) -> Iterator[np.ndarray]:
    """Start the source, and give each channel's level every tick. The audio is added to `kept`."""
    health, tick_frames = HealthWatch(source.sample_rate, channels), round(TICK_S * source.sample_rate)
    waiting = np.zeros((0, len(channels)), np.float32)
    source.start()
    for item in source.stream():
        statuses = [item] if isinstance(item, Status) else []
        if isinstance(item, Block):
            statuses = health.inspect(item.samples)
            samples = np.nan_to_num(item.samples[:, np.subtract(channels, 1)], posinf=0, neginf=0)
            waiting = np.concatenate([waiting, samples])
        for status in statuses:
            if status.state == "lost":
                raise HairpinError(f"{source.name} has stopped. Plug it in, and run the soundcheck again.")
            if status.state in TROUBLES:
                warn(status.detail)
        while len(waiting) >= tick_frames:
            tick, waiting = waiting[:tick_frames], waiting[tick_frames:]
            kept.append(tick)
            yield 10 * np.log10(tick.var(axis=0) + _SILENT_POWER)
