"""Make the README's pictures by running Hairpin on its demo and on a song. Needs tmux and ../shared.

python docs/make_pictures.py
"""

import os
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont
from rich.console import Console
from rich.style import Style
from rich.terminal_theme import MONOKAI
from rich.text import Text

IMAGES = Path(__file__).parent / "images"
SONG = Path(__file__).resolve().parents[2] / "shared/repertoire/voice/safiye-01_Aksam_4_meyan.ogg"  # held out
HAIRPIN = [sys.executable, "-m", "hairpin"]
COLUMNS, ROWS = 80, 24
CELL_WIDTH, CELL_HEIGHT, FONT_SIZE = 12, 24, 20
CLOCK_AT_CAPTURE, SECONDS_LATER = "0:12", 0.7  # in the glissando, with the swell and the sforzando in view
PATIENCE_S = 180
BRAILLE = 0x2800
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def capture_monitor(folder: Path) -> str:
    tmux = ["tmux", "-u", "-f", os.devnull, "-S", str(folder / "tmux")]

    def screen() -> str:
        return subprocess.check_output([*tmux, "capture-pane", "-p", "-e", "-N"], encoding="utf-8")

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        demo = ["env", "LC_ALL=C.UTF-8", *HAIRPIN, "demo", "--osc", f"127.0.0.1:{receiver.getsockname()[1]}"]
        subprocess.run(
            [*tmux, "new", "-d", "-x", str(COLUMNS), "-y", str(ROWS), shlex.join(demo)], check=True
        )
        try:
            deadline = time.monotonic() + PATIENCE_S
            while CLOCK_AT_CAPTURE not in screen().partition("\n")[0]:
                if time.monotonic() > deadline:
                    sys.exit("The demo did not get far enough. Run `hairpin demo` to see why.")
                time.sleep(0.05)
            time.sleep(SECONDS_LATER)
            return screen()
        finally:
            subprocess.run([*tmux, "kill-server"], check=False)


def paint_terminal(screen: str) -> Image.Image:
    image = Image.new("RGB", ((COLUMNS + 1) * CELL_WIDTH, (ROWS + 1) * CELL_HEIGHT), MONOKAI.background_color)
    canvas, console = ImageDraw.Draw(image), Console()
    for row, line in enumerate(Text.from_ansi(screen).split("\n")):
        for column, character in enumerate(line.plain):
            corner = (column + 0.5) * CELL_WIDTH, (row + 0.5) * CELL_HEIGHT
            paint_cell(canvas, *corner, character, line.get_style_at_offset(console, column))
    return image


def paint_cell(canvas: ImageDraw.ImageDraw, left: float, top: float, character: str, style: Style) -> None:
    ink = style.color.get_truecolor(MONOKAI) if style.color else MONOKAI.foreground_color
    paper = style.bgcolor.get_truecolor(MONOKAI, False) if style.bgcolor else MONOKAI.background_color
    ink, paper = (paper, ink) if style.reverse else (ink, paper)
    shade = tuple((a + b) // 2 for a, b in zip(ink, paper, strict=True)) if style.dim else ink
    canvas.rectangle((left, top, left + CELL_WIDTH, top + CELL_HEIGHT), paper)
    if ord(character) >> 8 == BRAILLE >> 8:  # which the font lacks
        for bit, (across, down) in enumerate(BRAILLE_DOTS):
            if ord(character) >> bit & 1:
                canvas.circle(
                    (left + (across + 0.5) * CELL_WIDTH / 2, top + (down + 0.5) * CELL_HEIGHT / 4), 2, shade
                )
    else:
        face = font_manager.findfont(f"DejaVu Sans Mono:weight={'bold' if style.bold else 'normal'}")
        canvas.text((left, top), character, shade, ImageFont.truetype(face, FONT_SIZE))


def main() -> None:
    plot = ["analyze", SONG.name, "--plot", str(IMAGES.resolve() / "song.png")]
    subprocess.run([*HAIRPIN, *plot], cwd=SONG.parent, check=True)
    with tempfile.TemporaryDirectory() as name:
        paint_terminal(capture_monitor(Path(name))).save(IMAGES / "monitor.png", optimize=True)


if __name__ == "__main__":
    main()
