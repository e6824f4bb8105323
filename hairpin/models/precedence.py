"""One profile of a track is open at a time. If a pattern and a detector both hear one, the pattern wins."""

from msgspec.structs import replace

from hairpin.models.reports import ProfileReport
from hairpin.models.vocabulary.schema import BACKGROUND_LABEL

OUTLASTS_S = 0.3  # a detector that goes on this long after the pattern's gesture is a gesture of its own
RAMP_OUTLASTS_S = 1.3  # a ramp lingers into a rest, in case the phrase goes on
_RAMPS, _OVER = ("crescendo", "decrescendo"), ("end", "cancel")


class Precedence:
    def __init__(self) -> None:
        self._pattern_is_open = False
        self._claimed_until = 0.0
        self._open_detector: ProfileReport | None = None

    def from_pattern(self, report: ProfileReport) -> list[ProfileReport]:
        detector, self._open_detector = self._open_detector, None
        self._pattern_is_open = report.state not in _OVER
        if report.state == "end":
            self._claimed_until = report.end
        if detector is None:
            return [report]
        # What came before the pattern's gesture stands; what overlaps it was a first guess.
        stands = detector.start < report.start - (0 if detector.label == BACKGROUND_LABEL else OUTLASTS_S)
        closed = (
            replace(detector, state="end", end=report.start) if stands else replace(detector, state="cancel")
        )
        return [replace(closed, at_sample=report.at_sample), report]

    def from_detector(self, report: ProfileReport) -> list[ProfileReport]:
        if overlaps := report.start < self._claimed_until:
            report = replace(report, start=min(self._claimed_until, report.end))
        passed = [report]
        if self._open_detector is None:
            is_leftover = overlaps and report.end - report.start < (
                RAMP_OUTLASTS_S if report.label in _RAMPS else OUTLASTS_S
            )
            if self._pattern_is_open or is_leftover or report.state == "cancel":
                return []
            passed = [replace(report, state="start"), *passed * (report.state == "end")]
        self._open_detector = None if report.state in _OVER else report
        return passed
