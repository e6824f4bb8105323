"""`steady` yields to any gesture, and carries on through gestures too small to count."""

from hairpin.dsp.state import Record, Records
from hairpin.jit import inline, realtime
from hairpin.models.segmental import best_path
from hairpin.models.segmental.grammar import NO_PROFILE
from hairpin.models.segmental.open_profile import CANCEL, END, is_believed, send, start, weigh
from hairpin.models.segmental.viterbi import Lattice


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
