"""The open profile of a track, what it takes to start one, and the reports that are sent about it."""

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
def send(reporter: Record, reports: Records, state: int) -> None:
    reporter.open.state, reporter.updated = state, reporter.open.at
    reports[reporter.count] = reporter.open
    reporter.count += 1
    if state == END:
        reporter.reported_until = max(reporter.reported_until, reporter.open.end)
        reporter.last_ended = reporter.open.profile
    if state >= END:
        reporter.open.profile = NO_PROFILE


@realtime
def start(reporter: Record, reports: Records, span: Record, profile: Record, lattice: Lattice) -> None:
    describe(reporter, span, profile)
    lead = span_of.lead_over_rivals(lattice, span.profile, (span.start + span.end) // 2)
    reporter.open.confidence = confidence(lead, reporter.open.amount, profile)
    send(reporter, reports, START)


@inline
def describe(reporter: Record, span: Record, profile: Record) -> None:
    reporter.open.profile, reporter.open.start, reporter.open.end = span.profile, span.start, span.end
    reporter.open.amount = span_of.amount(span, profile)


@inline
def is_believed(reporter: Record, span: Record, profile: Record, lattice: Lattice) -> bool:
    size, frames, caution = abs(span_of.amount(span, profile)), span.end - span.start, reporter.caution
    if not span.announced or size > profile.amount[1] or frames > profile.frames[1]:
        return False
    if size < min(caution * profile.start_amount, max(profile.start_amount, profile.amount[0])):
        return False
    if span.announced < math.sqrt(caution) * profile.start_frames:
        return False
    return span_of.lead_over_rivals(lattice, span.profile, (span.start + span.end) // 2) >= (
        caution * profile.start_margin
    )


@inline
def confidence(lead_nats: float, amount: float, profile: Record) -> float:
    """High when rivals are far behind and the gesture has nearly the size that confirms it."""
    grown = min(1.0, abs(amount) / profile.amount[0]) if profile.amount[0] > 0 else 1.0
    return max(lead_nats, 0.0) / (max(lead_nats, 0.0) + EVEN_ODDS_NATS) * math.sqrt(grown)
