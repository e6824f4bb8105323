"""Join the recorder to the matcher, for `--record` and `--library`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from hairpin.stream.reports import MatchReport, Status
from hairpin.stream.settings import Settings
from hairpin.system.text import printable

if TYPE_CHECKING:
    from hairpin.stream.phrases.recorder import Recorder
    from hairpin.stream.phrases.track import Phrase

Tell = Callable[[Status | MatchReport], None]


@contextmanager
def phrase_recorder(settings: Settings, sample_rate: int, tell: Tell) -> Iterator["Recorder | None"]:
    """None when the settings ask for neither. `tell` is called from other threads."""
    if not settings.record and not settings.library:
        yield None
        return
    from hairpin.stream.phrases.recorder import Recorder

    def warn(message: str) -> None:
        tell(Status("warning", message))

    def on_matches(channel: int, matches: Sequence) -> None:
        for match in matches:
            report = MatchReport(
                channel, match.rank, printable(str(match.file)), match.similarity, match.method
            )
            if settings.fragment:
                report = replace(report, start=round(float(match.start), 4), end=round(float(match.end), 4))
            tell(report)
        if not matches:
            tell(Status("unmatched", f"Nothing is similar to the phrase on channel {channel}."))

    def on_phrase(phrase: "Phrase") -> None:
        if phrase.path:
            tell(Status("saved", str(phrase.path)))
        if matcher:
            matcher.submit(phrase.channel, phrase.samples, phrase.sample_rate, phrase.path)

    matcher, folder = None, Path(settings.record) if settings.record else None
    # The recorder opens first, since it may create the library's folder, and closes first, so that
    # its last phrase is still matched.
    with (
        ExitStack() as last,
        closing(
            Recorder(folder, sample_rate, settings.voices, on_phrase, warn, settings.rests_s)
        ) as recorder,
    ):
        if settings.library:
            from hairpin.stream.phrases.matcher import LiveMatcher

            # A rig may keep its smoothness while a flag chooses the other method.
            smoothness = settings.smoothness if settings.method == "skeleton" else None
            matcher = LiveMatcher(
                Path(settings.library), on_matches, tell, settings.method, smoothness, settings.fragment
            )
            last.callback(matcher.close)
        yield recorder
