"""A Processor that lets a source run its kernels."""

from collections.abc import Iterable, Sequence
from typing import Any

from hairpin.files.vocabularies import Vocabulary, load_vocabulary
from hairpin.models.events import Event, PositionEvent, TrendEvent
from hairpin.models.vocabulary.grammar import Grammar
from hairpin.stream.processor import Processor
from hairpin.stream.reports import Piece
from hairpin.stream.source import HeardBlock, NativeChain


class LiveProcessor(Processor):
    _reports_accents = True

    def __init__(self, sample_rate: int, vocabularies: Sequence[Vocabulary] = (), **keywords: Any) -> None:
        """It begins with the first vocabulary, and may be given only the others."""
        self._vocabularies = list(vocabularies) or [load_vocabulary("default")]
        super().__init__(sample_rate, vocabulary=self._vocabularies[0], **keywords)

    def _foreseen_grammars(self) -> Iterable[Grammar]:
        return (grammar for vocabulary in self._vocabularies for grammar in vocabulary.grammars)

    @property
    def native_chain(self) -> NativeChain:
        """It is good until the vocabulary changes."""
        listener = self._listener
        return NativeChain(self._stages, listener.inbox, self._columns, listener.first_resampler)

    @property
    def frames_until_due(self) -> int:
        """Until a report that it holds, a trend event, or a cue or change of state that no note announces."""
        due = self._due_sample
        if deadline := self._follower and self._follower.deadline_sample:
            due = min(due, deadline)
        return max(1, due - self._consumed)

    def trends(self) -> list[TrendEvent]:
        """The latest of each channel, to go with its frame."""
        return [voice.trend(self.at) for voice in self._voices]

    @property
    def position(self) -> PositionEvent:
        return self._numbering.position(self._required_follower().position)

    def describe_piece(self, name: str) -> Piece:
        follower = self._required_follower()
        reference, ahead = follower.reference, follower.next_cue
        next_cue = (ahead[0], ahead[1].name, ahead[1].time_s) if ahead else None
        return Piece(
            name, follower.channel, reference.duration_s, follower.is_on, len(reference.cues), next_cue
        )

    def catch_up(self, block: HeardBlock) -> list[Event]:
        """In place of `process`."""
        return self._move_on(len(block.samples), block.has_reports)
