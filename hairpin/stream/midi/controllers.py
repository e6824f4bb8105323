"""Which controller carries what: the defaults, and a settings file's changes to them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta, Struct, structs

from hairpin.errors import UsageError
from hairpin.system.text import suggest

if TYPE_CHECKING:
    from hairpin.files.vocabularies import Vocabulary

Number = Annotated[int, Meta(ge=1, le=119)]
Target = Number | Literal["pressure", "off"]

CURVES: dict[str, Target] = {"loudness": "pressure", "brightness": 74}
# MIDI gives these numbers no meaning, but most hardware synthesisers use some of them.
GESTURES: dict[str, Target] = {
    "crescendo": 20,
    "decrescendo": 21,
    "sforzando": 22,
    "tremolo": 23,
    "glissando": 24,
    "trill": 25,
    "vibrato": 26,
}
_RESERVED = {32: "selects a bank"} | dict.fromkeys((6, 38, *range(96, 102)), "sets the bend range")


class TrendControllers(Struct, frozen=True, forbid_unknown_fields=True):
    """The `[trend_cc]` table. Under `[controllers]`, `accent` may be a user's own gesture."""

    level: Number | None = None
    db_per_s: Number | None = None
    semitones_per_s: Number | None = None
    accent: Number | None = None


class Controllers:
    def __init__(
        self,
        changes: Mapping[str, Target],
        trend: TrendControllers | None = None,
        *,
        has_usual_gestures: bool = True,
    ) -> None:
        self._changed = list(changes)
        usual = CURVES | GESTURES if has_usual_gestures else CURVES
        targets = {name: to for name, to in (usual | dict(changes)).items() if to != "off"}
        for name in changes:
            if name in targets:
                _check(name, targets)
        self.trend: dict[str, int] = {
            name: to for name, to in structs.asdict(trend or TrendControllers()).items() if to
        }
        _check_trend(self.trend, targets)
        self.loudness, self.brightness = targets.pop("loudness", None), targets.pop("brightness", None)
        self.gestures = targets

    def notice(self) -> str | None:
        """Of the controllers that gestures move though nobody has asked for it."""
        numbers = [str(to) for name, to in self.gestures.items() if name not in self._changed]
        if not numbers:
            return None
        return (
            f"Gestures move CC {', '.join(numbers)}, which may change a synthesiser's sound. "
            "--no-gesture-cc turns them off."
        )

    def warnings(self, vocabularies: Iterable["Vocabulary"]) -> Iterator[str]:
        """About names that none of them has. That is no error, since another run's vocabulary may."""
        labels = (label for words in vocabularies for grammar in words.grammars for label in grammar.labels)
        known = list(dict.fromkeys([*CURVES, *GESTURES, *filter(None, labels)]))
        for name in self._changed:
            if name not in known:
                yield f"`controllers.{name}` is no gesture of the vocabulary. {suggest(name, known)}"


def _check_trend(numbers: Mapping[str, int], others: Mapping[str, Target]) -> None:
    uses: dict[Target, str] = {to: f"carries `{name}`" for name, to in others.items()}
    for name, number in numbers.items():
        if use := _RESERVED.get(number) or uses.get(number):
            raise UsageError(f"`trend_cc.{name}` cannot be {number}, which {use}. Choose another.")
        uses[number] = f"carries `trend_cc.{name}`"


def _check(name: str, targets: Mapping[str, Target]) -> None:
    target = targets[name]
    if target == "pressure" and name != "loudness":
        raise UsageError(f"Only `loudness` can go to pressure. Give `controllers.{name}` a number.")
    if isinstance(target, int) and target in _RESERVED:
        raise UsageError(
            f"`controllers.{name}` cannot be {target}, which {_RESERVED[target]}. Choose another."
        )
    for other, others_target in targets.items():
        if other != name and others_target == target and CURVES.keys() & {name, other}:
            raise UsageError(
                f'`controllers.{name}` is {target}, as `{other}` is. Change one, or set it to "off".'
            )
