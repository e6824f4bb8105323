"""One profile of a track is open at a time. Where a pattern and a cue both hear one, the pattern wins."""

from msgspec.structs import replace

from hairpin.models.news import ProfileNews
from hairpin.models.segmental.vocabulary import BACKGROUND_LABEL

OUTLASTS_S = 0.3  # a cue that goes on this long after the pattern's gesture is a gesture of its own
_OVER = ("end", "cancel")


class Precedence:
    def __init__(self) -> None:
        self._pattern_is_open = False
        self._claimed_until = 0.0
        self._open_cue: ProfileNews | None = None

    def from_pattern(self, news: ProfileNews) -> list[ProfileNews]:
        cue, self._open_cue = self._open_cue, None
        self._pattern_is_open = news.state not in _OVER
        if news.state == "end":
            self._claimed_until = news.end
        if cue is None:
            return [news]
        # What came before the pattern's gesture stands; what overlaps it was a first guess.
        stands = cue.start < news.start - (0 if cue.label == BACKGROUND_LABEL else OUTLASTS_S)
        closed = replace(cue, state="end", end=news.start) if stands else replace(cue, state="cancel")
        return [replace(closed, at_sample=news.at_sample), news]

    def from_cue(self, news: ProfileNews) -> list[ProfileNews]:
        overlaps = news.start < self._claimed_until
        news = replace(news, start=min(max(news.start, self._claimed_until), news.end))
        passed = [news]
        if self._open_cue is None:
            is_leftover = overlaps and news.end - news.start < OUTLASTS_S
            if self._pattern_is_open or is_leftover or news.state == "cancel":
                return []
            passed = [replace(news, state="start"), *passed * (news.state == "end")]
        self._open_cue = None if news.state in _OVER else news
        return passed
