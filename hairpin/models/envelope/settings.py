"""The choices that a user has. The command line reads them without loading numpy."""

from dataclasses import dataclass

from hairpin.errors import HairpinError, UsageError

# The evaluation paper's techniques 1 to 10, in its order.
TECHNIQUES = (
    *(form + slope for form in ("symmetric", "asymmetric") for slope in ("P0", "P05", "P1", "P2")),
    "cow",
    "cos",
)
METHODS = ("refined", *TECHNIQUES, "percent", "slope", "piecewise")
# Bits of the two quantisations: the evaluation paper's order, and the 2004 paper's.
ORDERS = ("4-6", "6-4")

DEFAULT_METHOD = "refined"
DEFAULT_ORDER = "4-6"
DEFAULT_PARTIALS = 8
MAX_PARTIALS = 32
MAX_SECONDS = 300
MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 8_000, 384_000


@dataclass(frozen=True)
class Settings:
    method: str = DEFAULT_METHOD
    order: str = DEFAULT_ORDER
    band: float | None = None
    partials: int = DEFAULT_PARTIALS

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise UsageError(f"There is no method {self.method!r}. Choose from {', '.join(METHODS)}.")
        if self.order not in ORDERS:
            raise UsageError(f"There is no order {self.order!r}. Choose {' or '.join(ORDERS)}.")
        if self.band is not None and not 0 <= self.band <= 1:
            raise UsageError(f"The band is a share of the note, from 0 to 1, not {self.band}.")
        if self.partials not in range(MAX_PARTIALS + 1):
            raise UsageError(f"Ask for 0 to {MAX_PARTIALS} partials, not {self.partials}.")


def check_sample_rate(sample_rate: float) -> None:
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE or sample_rate % 1:
        raise HairpinError(
            f"The sample rate is {sample_rate} Hz. "
            f"Resample it to a whole number from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE}."
        )
