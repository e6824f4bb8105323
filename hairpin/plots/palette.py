"""The colours of every picture, so that a colour means the same in each."""

import zlib

INK, GREY, PALE, FAINT, PAPER = "#22272e", "#78818c", "#c3c9d1", "#e6e9ed", "#ffffff"
# After Okabe and Ito, so that colour-blind eyes tell them apart too.
BLUE, ORANGE, GREEN, PINK, RED = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"

PHASE_COLOURS = {"attack": "#d1495b", "decay": "#edae49", "sustain": "#3f88a8", "release": "#8d7cc2"}
_LABEL_COLOURS = {
    "crescendo": "#d9622b",
    "decrescendo": "#2b6cb0",
    "sforzando": "#c02650",
    "tremolo": "#a8790a",
    "glissando": "#0f8a7e",
    "trill": "#7b4bc4",
    "vibrato": "#4d8a2b",
    "steady": "#aab2bc",
}
_OWN_COLOURS = ("#b83280", "#087ea4", "#8a5a2b", "#5a5fd0", "#6b7d12")  # for a user's own profiles


def label_colour(label: str) -> str:
    return _LABEL_COLOURS.get(label) or _OWN_COLOURS[zlib.crc32(label.encode()) % len(_OWN_COLOURS)]
