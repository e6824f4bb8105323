"""Decide when the best path is sure enough for `start`, `update`, `end` and `cancel`.

One profile of a track is open at a time. `steady` is the background: it yields to any gesture, and
carries on through gestures too small to count.
"""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.segmental import spans as span_of
from hairpin.models.segmental.grammar import NO_PROFILE
from hairpin.models.segmental.viterbi import Lattice

START, UPDATE, END, CANCEL = range(4)
EVEN_ODDS_NATS = 8.0  # the lead at which the path alone gives a confidence of one half

REPORT = layout(
    state=np.int64,
    profile=np.int64,
    start=np.int64,
    end=np.int64,
    at=np.int64,
    amount=np.float64,
    confidence=np.float64,
)
REPORTER = layout(
    background=np.int64,
    caution=np.float64,  # scales what a start needs
    update_frames=np.int64,
    cap_frames=np.int64,
    reported_until=np.int64,
    last_ended=np.int64,  # the profile of the last `end`
    updated=np.int64,
    count=np.int64,
    open=REPORT,  # its profile is NO_PROFILE when nothing is open
)


@realtime
def report(
    reporter: Record, reports: Records, spans: Records, profiles: Records, lattice: Lattice, finished: bool
) -> None:
    """Add this frame's reports. `spans` is the best path; `finished` means that the input is over."""
    now = lattice.cursor[0].frames
    decided = now + 1 if finished else lattice.cursor[0].decided
    reporter.open.at = now
    if not _gesture_is_open(reporter) or _settle_gesture(
        reporter, reports, spans, profiles, lattice, decided
    ):
        for i in range(spans.size):
            going_on = i == spans.size - 1 and not finished
            if not _consider(reporter, reports, spans[i], profiles, lattice, decided, going_on):
                break
    if reporter.open.profile == NO_PROFILE:
        return
    if finished:
        _send(reporter, reports, END)
    elif now - reporter.updated >= reporter.update_frames:
        lead = span_of.lead_over_rivals(lattice, reporter.open.profile, reporter.open.start)
        reporter.open.confidence = max(
            reporter.open.confidence * (not _gesture_is_open(reporter)),
            _confidence(lead, reporter.open.amount, profiles[reporter.open.profile]),
        )
        _send(reporter, reports, UPDATE)


@inline
def _gesture_is_open(reporter: Record) -> bool:
    return reporter.open.profile != NO_PROFILE and reporter.open.profile != reporter.background


@inline
def _confidence(lead_nats: float, amount: float, profile: Record) -> float:
    """High when rivals are far behind and the gesture has nearly the size that confirms it."""
    grown = min(1.0, abs(amount) / profile.amount[0]) if profile.amount[0] > 0 else 1.0
    return max(lead_nats, 0.0) / (max(lead_nats, 0.0) + EVEN_ODDS_NATS) * math.sqrt(grown)


@realtime
def _send(reporter: Record, reports: Records, state: int) -> None:
    reporter.open.state, reporter.updated = state, reporter.open.at
    reports[reporter.count] = reporter.open
    reporter.count += 1
    if state == END:
        reporter.reported_until = max(reporter.reported_until, reporter.open.end)
        reporter.last_ended = reporter.open.profile
    if state >= END:
        reporter.open.profile = NO_PROFILE


@inline
def _describe(reporter: Record, span: Record, profile: Record) -> None:
    reporter.open.profile, reporter.open.start, reporter.open.end = span.profile, span.start, span.end
    reporter.open.amount = span_of.amount(span, profile)


@realtime
def _settle_gesture(
    reporter: Record, reports: Records, spans: Records, profiles: Records, lattice: Lattice, decided: int
) -> bool:
    """Follow the open gesture. True once it has been ended or cancelled."""
    gesture, profile = reporter.open, profiles[reporter.open.profile]
    found = -1
    for i in range(spans.size):
        if (
            spans[i].profile == gesture.profile
            and spans[i].start < gesture.end
            and spans[i].end > gesture.start
        ):
            found = i
            _describe(reporter, spans[i], profile)
            break
    if gesture.end >= decided:
        if found == spans.size - 1:
            return False
        if span_of.lead_over_going_on(lattice, gesture.profile, gesture.end) < profile.end_margin:
            return False
    _send(reporter, reports, END if found >= 0 and span_of.is_whole(spans[found], profile) else CANCEL)
    return True


@realtime
def _consider(
    reporter: Record,
    reports: Records,
    span: Record,
    profiles: Records,
    lattice: Lattice,
    decided: int,
    going_on: bool,
) -> bool:
    """Report a span if it has earned it. False if later spans must wait for this one."""
    profile, now = profiles[span.profile], lattice.cursor[0].frames
    if span.end <= reporter.reported_until:
        return True
    if span.profile == reporter.background:
        _follow_background(reporter, reports, span, profile, lattice)
        return True
    if profile.silent:
        return _interrupt_background(reporter, reports, span, profiles, lattice, decided)
    if going_on:
        if not _is_believed(reporter, span, profile, lattice):
            _stretch_background(reporter, now - reporter.cap_frames + 1)
            return True
    elif not span_of.is_whole(span, profile):
        _stretch_background(reporter, span.end)
        return True
    elif span.end >= decided:
        if (
            span_of.lead_over_rivals(lattice, span.profile, span.start)
            < reporter.caution * profile.start_margin
        ):
            return False
        if span_of.lead_over_going_on(lattice, span.profile, span.end) < profile.end_margin:
            return False
    _end_background(reporter, reports, span.start)
    _start(reporter, reports, span, profile, lattice)
    if not going_on:
        _send(reporter, reports, END)
    return not going_on


@inline
def _is_believed(reporter: Record, span: Record, profile: Record, lattice: Lattice) -> bool:
    size, frames, caution = abs(span_of.amount(span, profile)), span.end - span.start, reporter.caution
    if not span.announced or size > profile.amount[1] or frames > profile.frames[1]:
        return False
    if size < min(caution * profile.start_amount, max(profile.start_amount, profile.amount[0])):
        return False
    if frames < math.sqrt(caution) * profile.start_frames:
        return False
    return span_of.lead_over_rivals(lattice, span.profile, (span.start + span.end) // 2) >= (
        caution * profile.start_margin
    )


@realtime
def _start(reporter: Record, reports: Records, span: Record, profile: Record, lattice: Lattice) -> None:
    _describe(reporter, span, profile)
    lead = span_of.lead_over_rivals(lattice, span.profile, (span.start + span.end) // 2)
    reporter.open.confidence = _confidence(lead, reporter.open.amount, profile)
    _send(reporter, reports, START)


@inline
def _follow_background(
    reporter: Record, reports: Records, span: Record, profile: Record, lattice: Lattice
) -> None:
    if reporter.open.profile != NO_PROFILE:
        reporter.open.end = max(span.end, reporter.open.start + 1)
    elif span.end == lattice.cursor[0].frames and _is_believed(reporter, span, profile, lattice):
        _start(reporter, reports, span, profile, lattice)


@inline
def _stretch_background(reporter: Record, end: int) -> None:
    if reporter.open.profile != NO_PROFILE:
        reporter.open.end = max(reporter.open.end, end)


@inline
def _interrupt_background(
    reporter: Record, reports: Records, span: Record, profiles: Records, lattice: Lattice, decided: int
) -> bool:
    if reporter.open.profile == NO_PROFILE or span.end <= reporter.open.start:
        return True
    if span.start <= reporter.open.start and span.end < lattice.cursor[0].frames:
        reporter.open.start = min(span.end, reporter.open.end - 1)  # only its beginning has moved
        return True
    lead = span_of.lead_over_going_on(
        lattice, reporter.background, max(span.start + 1, reporter.open.end - 1)
    )
    if span.start >= decided and lead < profiles[reporter.background].end_margin:
        return False
    _end_background(reporter, reports, span.start)
    return True


@realtime
def _end_background(reporter: Record, reports: Records, end: int) -> None:
    background = reporter.open
    if background.profile != NO_PROFILE:
        lasted = end > background.start
        background.end = max(end, background.at - reporter.cap_frames) if lasted else background.end
        _send(reporter, reports, END if lasted else CANCEL)
        reporter.reported_until = min(reporter.reported_until, end)
