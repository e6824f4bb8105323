"""Decide when the best path is sure enough for `start`, `update`, `end` and `cancel`.

One profile of a track is open at a time.
"""

from hairpin.dsp.state import Record, Records
from hairpin.jit import inline, realtime
from hairpin.models.segmental import best_path
from hairpin.models.segmental.background import (
    end_background,
    follow_background,
    interrupt_background,
    stretch_background,
)
from hairpin.models.segmental.grammar import NO_PROFILE
from hairpin.models.segmental.open_profile import (
    CANCEL,
    END,
    UPDATE,
    describe,
    is_believed,
    leads_enough,
    send,
    start,
)
from hairpin.models.segmental.viterbi import Lattice

AFTERWARDS_EVIDENCE = 1.6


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
        if (
            spans[i].profile == gesture.profile
            and spans[i].start < gesture.end
            and spans[i].end > gesture.start
        ):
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
            stretch_background(reporter, now - reporter.cap_frames + 1)
            return True
    elif _is_leftover(reporter, span) or not best_path.is_whole(span, profile) or _is_doubtful(span, profile):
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
def _is_doubtful(span: Record, profile: Record) -> bool:
    """A ramp that was never believed while it lasted needs more evidence, if it is to be told afterwards."""
    return (
        profile.direction != 0
        and span.evidence < AFTERWARDS_EVIDENCE * profile.evidence
        and profile.evidence > 0
    )


@inline
def _is_leftover(reporter: Record, span: Record) -> bool:
    """The path has since put the end of the last gesture later. That is no second gesture."""
    return span.profile == reporter.last_ended and span.origin < reporter.reported_until
