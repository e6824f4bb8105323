"""Decide when the best path is sure enough for `start`, `update`, `end` and `cancel`.

One profile of a track is open at a time.
"""

from hairpin.dsp.state import Record, Records
from hairpin.jit import inline, realtime
from hairpin.models.decoding import best_path
from hairpin.models.decoding.open_profile import (
    CANCEL,
    END,
    START,
    UPDATE,
    describe,
    is_believed,
    is_open,
    leads_enough,
    send,
    start,
    weigh,
)
from hairpin.models.decoding.viterbi import Lattice
from hairpin.models.vocabulary.grammar import NO_PROFILE

UNLABELLED_SHARE = 0.5  # of the latency cap: so long may a note wait for a gesture to be believed
GAP_CONFIDENCE = 0.98  # a background that fills a gap is nearly always confirmed


@realtime
def report(
    reporter: Record, reports: Records, spans: Records, profiles: Records, lattice: Lattice, finished: bool
) -> None:
    """Add this frame's reports. `spans` is the best path; `finished` means that the input is over."""
    now = lattice.cursor[0].frames
    decided = now + 1 if finished else lattice.cursor[0].decided
    reporter.open.at = now
    if reporter.open.profile == reporter.background and reporter.open.start < reporter.background_from:
        end_background(reporter, reports, reporter.background_from)
    is_free = reporter.open.profile == NO_PROFILE or reporter.open.profile == reporter.background
    if is_free or _settle_gesture(reporter, reports, spans, profiles, lattice, decided):
        for i in range(spans.size):
            going_on = i == spans.size - 1 and not finished
            if not _consider(reporter, reports, spans[i], profiles, lattice, decided, going_on):
                break
    if reporter.open.profile == NO_PROFILE:
        return
    if finished:
        send(reporter, reports, END)
    elif now - reporter.updated >= reporter.update_frames:
        send(reporter, reports, UPDATE)


@realtime
def _settle_gesture(
    reporter: Record, reports: Records, spans: Records, profiles: Records, lattice: Lattice, decided: int
) -> bool:
    """Follow the open gesture. True once it has been ended or cancelled."""
    gesture, profile = reporter.open, profiles[reporter.open.profile]
    found = -1
    for i in range(spans.size):
        if is_open(reporter, spans[i]):
            found = i
            describe(reporter, spans[i], profile)
            break
    if gesture.end >= decided:
        if found == spans.size - 1:
            return False
        if best_path.lead_over_going_on(lattice, gesture.profile, gesture.end) < profile.end_margin:
            return False
    send(reporter, reports, END if found >= 0 and best_path.is_whole(spans[found], profile) else CANCEL)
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
        follow_background(reporter, reports, span, profile, lattice)
        return True
    if profile.silent:
        return interrupt_background(reporter, reports, span, profiles, lattice, decided)
    if going_on:
        if not is_believed(reporter, span, profile, lattice):
            if now - span.start > UNLABELLED_SHARE * reporter.cap_frames:
                _fill_gap(reporter, reports, span)
            stretch_background(reporter, now - reporter.cap_frames + 1)
            return True
    elif (
        _is_leftover(reporter, span)
        or not best_path.is_whole(span, profile)
        or not profile.is_told_afterwards
    ):
        _fill_gap(reporter, reports, span)
        stretch_background(reporter, span.end)
        return True
    elif span.end >= decided:
        if not leads_enough(reporter, profile, lattice, span.profile, span.start):
            return False
        if best_path.lead_over_going_on(lattice, span.profile, span.end) < profile.end_margin:
            return False
    end_background(reporter, reports, span.start)
    start(reporter, reports, span, profile, lattice)
    if not going_on:
        send(reporter, reports, END)
    return not going_on


@inline
def _is_leftover(reporter: Record, span: Record) -> bool:
    """The path has since put the end of the last gesture later. That is no second gesture."""
    return span.profile == reporter.last_ended and span.origin < reporter.reported_until


@inline
def follow_background(
    reporter: Record, reports: Records, span: Record, profile: Record, lattice: Lattice
) -> None:
    if reporter.open.profile != NO_PROFILE:
        if span.end <= reporter.open.start:
            return  # an earlier stretch, too short to have been reported
        reporter.open.start = min(reporter.open.start, span.start)
        reporter.open.end = span.end
        reporter.open.amount = best_path.amount(span, profile)
        weigh(reporter, span, profile, True)
    elif span.end == lattice.cursor[0].frames and is_believed(reporter, span, profile, lattice):
        start(reporter, reports, span, profile, lattice)
    elif span.end < lattice.cursor[0].frames:
        _fill_gap(reporter, reports, span)
        stretch_background(reporter, span.end)


@inline
def _fill_gap(reporter: Record, reports: Records, span: Record) -> None:
    """Open the background over a span that would have no label, unless it only trails one that had."""
    gesture = reporter.open
    is_own = (
        span.start > reporter.reported_until
        or reporter.last_ended == reporter.background
        or span.end - span.start > UNLABELLED_SHARE * reporter.cap_frames
    )
    if reporter.is_gapless and reporter.background != NO_PROFILE and gesture.profile == NO_PROFILE and is_own:
        first = max(span.start, reporter.reported_until)  # a ramp may be dated back into the last label
        gesture.profile, gesture.start, gesture.end = reporter.background, first, first + 1
        gesture.amount, gesture.confidence, gesture.rate_hz = 0.0, GAP_CONFIDENCE, 0.0
        send(reporter, reports, START)


@inline
def stretch_background(reporter: Record, end: int) -> None:
    if reporter.open.profile != NO_PROFILE:
        reporter.open.end = max(reporter.open.end, end)


@inline
def interrupt_background(
    reporter: Record, reports: Records, span: Record, profiles: Records, lattice: Lattice, decided: int
) -> bool:
    if reporter.open.profile == NO_PROFILE or span.end <= reporter.open.start:
        return True
    if span.start <= reporter.open.start and span.end < lattice.cursor[0].frames:
        reporter.open.start = min(span.end, reporter.open.end - 1)  # only its beginning has moved
        return True
    lead = best_path.lead_over_going_on(
        lattice, reporter.background, max(span.start + 1, reporter.open.end - 1)
    )
    if span.start >= decided and lead < profiles[reporter.background].end_margin:
        return False
    end_background(reporter, reports, span.start)
    return True


@realtime
def end_background(reporter: Record, reports: Records, end: int) -> None:
    background = reporter.open
    if background.profile != NO_PROFILE:
        lasted = end > background.start
        background.end = max(end, background.at - reporter.cap_frames) if lasted else background.end
        send(reporter, reports, END if lasted else CANCEL)
        reporter.reported_until = min(reporter.reported_until, end)
