"""The open profile of a track, what it takes to start one, and the reports that are sent about it."""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.decoding import best_path
from hairpin.models.decoding.viterbi import Lattice
from hairpin.models.vocabulary.grammar import NO_PROFILE

START, UPDATE, END, CANCEL = range(4)
# On real playing, the odds that a start is confirmed grow with its share of the size that confirms it,
# a little with its lead over rival paths, and sharply once it would count if it stopped at once.
USUAL_ODDS, FULLY_GROWN, LEAD_EXPONENT, WHOLE_ODDS = 1.6, 3.0, 0.15, 4.0
SURENESS_EXPONENT, SUREST_ODDS = 0.8, 40.0
STARTING_CYCLES = 1.5  # a mordent has one
SUREST_LOG_ODDS = 3.5  # about the most that the network reaches on a plain gesture

REPORT = layout(
    state=np.int64,
    profile=np.int64,
    start=np.int64,
    end=np.int64,
    at=np.int64,
    amount=np.float64,
    confidence=np.float64,
    rate_hz=np.float64,
)
REPORTER = layout(
    background=np.int64,
    background_from=np.int64,  # a frame that it may not reach across
    is_gapless=np.bool_,  # whatever sounds and is no gesture must be reported as the background
    caution=np.float64,  # scales what a start needs
    update_frames=np.int64,
    cap_frames=np.int64,
    reported_until=np.int64,
    gesture_ended=np.int64,  # the same, without the background
    last_ended=np.int64,  # the profile of the last `end`
    start_lead=np.float64,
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
        if reporter.open.profile != reporter.background:
            reporter.gesture_ended = reporter.open.end
    if state >= END:
        reporter.open.profile = NO_PROFILE


@realtime
def start(reporter: Record, reports: Records, span: Record, profile: Record, lattice: Lattice) -> None:
    reporter.start_lead = best_path.lead_over_rivals(lattice, span.profile, (span.start + span.end) // 2)
    describe(reporter, span, profile)
    send(reporter, reports, START)


@inline
def is_open(reporter: Record, span: Record) -> bool:
    gesture = reporter.open
    return span.profile == gesture.profile and span.start < gesture.end and span.end > gesture.start


@inline
def describe(reporter: Record, span: Record, profile: Record) -> None:
    reporter.open.profile, reporter.open.start, reporter.open.end = span.profile, span.start, span.end
    reporter.open.amount, reporter.open.rate_hz = best_path.amount(span, profile), span.rate_hz
    weigh(reporter, span, profile, best_path.is_whole(span, profile))


@inline
def is_believed(reporter: Record, span: Record, profile: Record, lattice: Lattice) -> bool:
    size, frames, caution = abs(best_path.amount(span, profile)), span.end - span.start, reporter.caution
    if not span.announced or size > profile.amount[1] or frames > profile.frames[1]:
        return False
    if size < min(caution * profile.start_amount, max(profile.start_amount, profile.amount[0])):
        return False
    if span.cycles < min(STARTING_CYCLES, profile.cycles):
        return False
    if span.announced < math.sqrt(caution) * profile.start_frames:
        return False
    if span.present_log_odds < min(profile.start_log_odds + math.log(caution), SUREST_LOG_ODDS):
        return False
    return leads_enough(reporter, profile, lattice, span.profile, (span.start + span.end) // 2)


@inline
def leads_enough(reporter: Record, profile: Record, lattice: Lattice, index: int, since: int) -> bool:
    # A lead can't grow past what the rivals cost to enter, so caution asks for only a little more.
    margin = math.sqrt(reporter.caution) * profile.start_margin
    return best_path.lead_over_rivals(lattice, index, since) >= margin


@inline
def weigh(reporter: Record, span: Record, profile: Record, whole: bool) -> None:
    """Set the confidence: the probability that the open profile will be confirmed."""
    gesture = reporter.open
    if profile.amount[0] > 0:
        grown = abs(gesture.amount) / profile.amount[0]
    else:
        grown = (gesture.end - gesture.start) / max(profile.start_frames, reporter.update_frames)
    if profile.start_odds:
        surplus = span.present_log_odds - profile.start_log_odds
        if whole:  # it is lost only if the lagged outputs take back what it has gathered
            surplus = max(surplus, span.log_odds - profile.log_odds) if profile.log_odds else np.inf
        odds = min(profile.start_odds * math.exp(SURENESS_EXPONENT * surplus), SUREST_ODDS)
    else:
        odds = USUAL_ODDS * min(grown, FULLY_GROWN) * (1 + reporter.start_lead) ** LEAD_EXPONENT
        odds *= WHOLE_ODDS if whole else 1.0
    gesture.confidence = odds / (1 + odds)
