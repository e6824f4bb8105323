"""The loop from a source's blocks to OSC. It waits for nothing but the next block."""

import sys
import time
from contextlib import ExitStack, closing

import numpy as np

from hairpin.files.vocabularies import Vocabulary, load_vocabulary
from hairpin.models.events import Event
from hairpin.models.following.reference import Reference
from hairpin.stream.health import HealthWatch
from hairpin.stream.live.desk import Desk
from hairpin.stream.live.live_processor import LiveProcessor
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.osc.control import Command, ControlPort, Refusal
from hairpin.stream.phrases.record_and_match import phrase_recorder
from hairpin.stream.reports import Meters, Setup, Status
from hairpin.stream.settings import Settings
from hairpin.stream.source import LONGEST_HEARD_S, Block, Gap, HeardBlock, Source
from hairpin.system.text import printable

FRAMES_A_SECOND = 60
_REFUSAL_EVERY_S = 1.0  # a flood of bad packets must not become a flood of answers


class Engine:
    """Compiles and opens everything in its constructor, so that the source can start after it."""

    def __init__(
        self,
        settings: Settings,
        source: Source,
        outlet: Outlet,
        reference: Reference | None = None,
        *,
        trend: bool = False,
    ) -> None:
        """`trend` asks for its events, for the display. OSC and MIDI have it with each frame anyway."""
        self.stopping = False  # may be set from a signal handler
        self._settings, self._source, self._outlet = settings, source, outlet
        self._vocabularies = [load_vocabulary(name) for name in settings.vocabularies]
        if outlet.midi:
            for warning in settings.midi_controllers().warnings(self._vocabularies):
                outlet.warn(warning)
        self._processor = LiveProcessor(
            source.sample_rate,
            self._vocabularies,
            channels=settings.voices,
            notes=True,
            trend=trend,
            follow=reference,
            follow_channel=settings.followed_channel,
            **settings.processor_keywords(),
        )
        self._desk = Desk(settings.follow or "", reference, self._processor, outlet) if reference else None
        source.lend(self._processor.native_chain)
        self._health = HealthWatch(source.sample_rate, settings.voices)
        self._no_samples = np.zeros((0, max(settings.voices)), np.float32)
        self._muted = False
        self._first_cpu_s = self._delay_s = self._next_frame_at = self._next_refusal_at = 0.0
        with ExitStack() as stack:
            self._control = None
            if address := settings.control_address:
                self._control = stack.enter_context(closing(ControlPort(address, settings.osc_prefix)))
            self._recorder = stack.enter_context(phrase_recorder(settings, source.sample_rate, outlet.tell))
            self._opened = stack.pop_all()

    def run(self, seconds: float | None = None) -> None:
        """Until the source ends, `seconds` have passed on its clock, or `stopping` is set."""
        frames_left = sys.maxsize if seconds is None else round(seconds * self._source.sample_rate)
        self._show_setup()
        if self._outlet.midi and (notice := self._settings.midi_controllers().notice()):
            self._outlet.flush(self._processor.at)  # the port is named first
            self._outlet.show(Status("midi", notice))  # to a patch, that state means a port that has opened
        self._first_cpu_s = time.thread_time()
        try:
            for item in self._source.stream():
                if isinstance(item, Block):
                    frames_left -= len(item.samples)
                    self._hear(item if frames_left >= 0 else Block(item.samples[:frames_left], item.arrival))
                elif isinstance(item, Gap):
                    self._skip(min(frames_left, item.frames))
                    frames_left -= item.frames
                else:
                    if item.state == "lost":
                        self._close_open_events()
                    self._outlet.tell(item)
                    if item.state == "listening":
                        self._say_how_things_stand()
                self._after_block()
                self._source.spare_frames = self._spare_frames(frames_left)
                if self.stopping or frames_left <= 0:
                    break
        finally:
            self._close_open_events()  # first, and whatever happened: no patch may be left hanging
            self._outlet.flush(self._processor.at)

    def close(self) -> None:
        """Finish the last phrase, and say goodbye."""
        self._opened.close()
        self._outlet.tell(Status("stopped"))
        self._outlet.flush(self._processor.at)

    def _hear(self, block: Block) -> None:
        samples, processor = block.samples, self._processor
        if self._muted:
            self._skip(len(samples))
            return
        events = processor.catch_up(block) if isinstance(block, HeardBlock) else processor.process(samples)
        if events or self._recorder:
            self._publish(events, samples)
        if (delay_s := time.perf_counter() - block.arrival) > self._delay_s:
            self._delay_s = delay_s
        for status in self._health.inspect(samples):
            self._outlet.tell(status)

    def _skip(self, frames: int) -> None:
        if frames:
            self._publish(self._processor.skip(frames), self._no_samples)
            if self._recorder:
                self._recorder.skip(frames)

    def _close_open_events(self) -> None:
        self._publish(self._processor.flush(), self._no_samples)
        self._outlet.phrases.end_all()

    def _publish(self, events: list[Event], samples: np.ndarray) -> None:
        self._outlet.send_events(events)
        if self._desk and events:
            self._desk.show()
        if self._recorder and (events or len(samples)):
            self._recorder.feed(samples, events)

    def _after_block(self) -> None:
        at = self._processor.at
        if at > self._next_frame_at:
            self._next_frame_at = max(self._next_frame_at + 1 / FRAMES_A_SECOND, at)
            self._send_frames()
        if self._control:
            self._answer(self._control.poll(), at)
        self._outlet.flush(at)

    def _spare_frames(self, frames_left: int) -> int:
        """Until the next /hairpin/frame, only reports need this loop. The last block may have to be cut."""
        rate = self._source.sample_rate
        if self._muted or frames_left < LONGEST_HEARD_S * rate:
            return 0
        until_frame = int((self._next_frame_at - self._processor.at) * rate) + 1
        return min(until_frame, self._processor.frames_until_due)

    def _answer(self, requests: list[Command | Refusal], at: float) -> None:
        for request in requests:
            refusal = request if isinstance(request, Refusal) else self._obey(request)
            if refusal and at >= self._next_refusal_at:
                self._next_refusal_at = at + _REFUSAL_EVERY_S
                self._outlet.tell(Status("refused", refusal.reason))

    def _send_frames(self) -> None:
        readings, tones, trends = (
            self._processor.readings(),
            self._processor.tones(),
            self._processor.trends(),
        )
        for index, reading in enumerate(readings):
            self._outlet.osc.send_frame(reading)
            self._outlet.osc.send_event(trends[index])
            if self._settings.tone:
                self._outlet.osc.send_tone(tones[index])
        if self._outlet.midi:
            self._outlet.midi.add_frames(zip(readings, tones, strict=True))
            self._outlet.midi.add_events(trends)
        clipped, dropouts = self._health.clipped(), self._source.dropouts
        busy_s = time.thread_time() - self._first_cpu_s
        self._outlet.show(Meters(readings, clipped, busy_s, self._delay_s, dropouts, tones, trends))
        self._delay_s = 0.0

    def _obey(self, command: Command) -> Refusal | None:
        processor, settings = self._processor, self._settings
        match command:
            case Command("ping"):
                self._outlet.osc.send_status(Status("pong"))
                self._say_how_things_stand()
                return None
            case Command("sureness", float(sureness)):
                processor.sureness = sureness
            case Command("gate", float() | None as gate_db):
                processor.gate_db = gate_db
            case Command("mute", bool(muted)):
                if muted and not self._muted:
                    self._close_open_events()
                self._muted = muted
            case Command("record", bool(recording)):
                if not (self._recorder and settings.record):
                    return Refusal("There is no folder to record to. Start Hairpin with --record DIR.")
                self._recorder.recording = recording
                self._say_if_recording()
            case Command("vocabulary", name):
                known = {vocabulary.name: vocabulary for vocabulary in self._vocabularies}
                if name not in known:
                    return Refusal(f"Choose a vocabulary that was named at the start: {', '.join(known)}.")
                if known[name] is not processor.vocabulary:
                    self._use(known[name])
            case Command("goto" | "follow"):
                if not self._desk:
                    return Refusal("There is no piece to follow. Start Hairpin with --follow FILE.")
                if isinstance(outcome := self._desk.obey(command), Refusal):
                    return outcome
                self._publish(outcome, self._no_samples)
            case Command("reset"):
                self._close_open_events()
                if self._desk:
                    self._publish(self._desk.reset(), self._no_samples)
                processor.sureness, processor.gate_db = settings.sureness, settings.gate_db
                self._use(self._vocabularies[0])
                self._muted = False
        self._show_setup()
        return None

    def _use(self, vocabulary: Vocabulary) -> None:
        self._processor.vocabulary = vocabulary
        self._source.lend(self._processor.native_chain)  # the old one leads to the old decoders

    def _say_how_things_stand(self) -> None:
        self._say_if_recording()
        if self._desk:
            self._outlet.flush(self._processor.at)  # after the status that a patch takes for a fresh start
            self._desk.send_position()

    def _say_if_recording(self) -> None:
        if self._recorder and self._settings.record:
            self._outlet.flush(self._processor.at)  # a patch takes `listening` for a fresh start
            self._outlet.osc.send_status(Status("recording" if self._recorder.recording else "paused"))

    def _show_setup(self) -> None:
        setup = Setup(
            source=printable(self._source.name),
            sample_rate=self._source.sample_rate,
            channels=self._settings.voices,
            destinations=[printable(str(destination)) for destination in self._settings.destinations],
            vocabulary=printable(self._processor.vocabulary.name),
            sureness=self._processor.sureness,
            muted=self._muted,
            recording=bool(self._settings.record and self._recorder and self._recorder.recording),
        )
        self._outlet.show(setup)
        if self._desk:
            self._desk.show()
