"""A stretch of a file, as --from and --to give it."""

import math
import re
from typing import NamedTuple

from hairpin.errors import UsageError
from hairpin.text import printable

_SIXTIETHS = r"[0-5][0-9]"
_TIME = re.compile(rf"(?:[0-9]{{1,9}}(?::{_SIXTIETHS}){{0,2}}(?:\.[0-9]*)?|\.[0-9]+)")


class Stretch(NamedTuple):
    """In seconds on the file's clock."""

    start: float = 0.0
    end: float = math.inf

    @classmethod
    def parse(cls, start: str | None, end: str | None) -> "Stretch":
        stretch = cls(
            0.0 if start is None else _seconds("--from", start),
            math.inf if end is None else _seconds("--to", end),
        )
        if stretch.end <= stretch.start:
            raise UsageError("--to must be later than --from. Both count from the start of the file.")
        return stretch

    def touches(self, start: float, end: float) -> bool:
        return start < self.end and (end > self.start or start >= self.start)

    def clamp(self, time: float) -> float:
        return min(max(time, self.start), self.end)


WHOLE_FILE = Stretch()


def _seconds(flag: str, text: str) -> float:
    if not _TIME.fullmatch(text.strip()):
        raise UsageError(
            f'{flag}: "{printable(text)}" is not a time. Write seconds, as in 90.5, or minutes or hours too, '
            "as in 1:30.5 and 1:02:30."
        )
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))
