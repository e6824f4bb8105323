"""The monitor's lines for a followed piece: the state, the place, the tempo and the next cue."""

from hairpin.stream.monitor.paint import FAINT, Ink, Line, clock, spread
from hairpin.stream.monitor.scene import Scene
from hairpin.stream.reports import Piece
from hairpin.system.text import printable

_LAMP_COLOURS = {
    "waiting": "yellow",
    "following": "green",
    "lost": "red",
    "finished": "blue",
    "manual": "magenta",
}
_LAMP_CELLS = 11
_FLASH_S = 1.5  # a cue that has fired stays lit for this long


def draw_piece(scene: Scene, width: int) -> list[Line]:
    """No lines unless a piece is followed."""
    if not (piece := scene.piece):
        return []
    now = scene.position
    position_s = now.position if now else 0.0
    state = "manual" if not piece.is_followed else now.state if now else "waiting"
    channel = f"ch {piece.channel}  " if len(scene.voices) > 1 else ""
    place = [
        Ink(state.upper().center(_LAMP_CELLS), f"bold reverse {_LAMP_COLOURS[state]}"),
        Ink(f"  {clock(position_s, 1)}", "bold"),
        Ink(f" of {clock(piece.duration_s)}   tempo ", FAINT),
        Ink(f"{now.tempo:.0%}" if now and state == "following" else "-", "bold"),
        Ink(f"   {channel}{piece.name}", FAINT),
    ]
    played = round(width * position_s / (piece.duration_s or 1))
    bar = [Ink("━" * played, _LAMP_COLOURS[state]), Ink("─" * (width - played), FAINT)]
    return [place, bar, _cues(scene, piece, position_s, width), []]


def _cues(scene: Scene, piece: Piece, position_s: float, width: int) -> Line:
    if not piece.next_cue:
        ahead = [Ink("no more cues" if piece.cue_count else "no cues", FAINT)]
    else:
        number, name, time_s = piece.next_cue
        wait_s = max(0.0, time_s - position_s) / ((scene.position and scene.position.tempo) or 1)
        ahead = [
            Ink(f"next in {wait_s:4.1f} s  " if wait_s < 60 else f"next in {clock(wait_s):>6}  "),
            Ink(f"{number}", "bold"),
            Ink(f"/{piece.cue_count} ", FAINT),
            Ink(printable(name[:width]), "bold"),
        ]
    last = scene.last_cue
    if not last or (piece.next_cue and last.number >= piece.next_cue[0]):
        return ahead
    style = "bold reverse" if scene.at - last.at < _FLASH_S else FAINT
    return spread(
        ahead,
        [Ink("last ", FAINT), Ink(f" {last.number} {printable(last.name[:width])[: width // 4]} ", style)],
        width,
    )
