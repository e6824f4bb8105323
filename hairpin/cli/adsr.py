"""`hairpin adsr`: the split points and curves of recorded notes and their partials."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hairpin.analysis.destinations import export_paths
from hairpin.cli import options
from hairpin.cli.output import print_error, print_json, print_warning
from hairpin.cli.progress import Progress, Report
from hairpin.errors import HairpinError
from hairpin.models.envelope import settings as choices

if TYPE_CHECKING:
    from hairpin.models.envelope.result import Adsr

Recordings = Annotated[
    list[str],
    typer.Argument(metavar="FILE", help=f"Notes or phrases, of up to {choices.MAX_SECONDS} s each."),
]
Method = Annotated[
    str, typer.Option(metavar="NAME", help=f"How to find the split points: {', '.join(choices.METHODS)}.")
]
Order = Annotated[
    str, typer.Option(metavar="4-6|6-4", help="The bits of the two quantisations before warping.")
]
Band = Annotated[
    float | None, typer.Option(metavar="SHARE", help="Keep DTW within this share of the note, from 0 to 1.")
]
Partials = Annotated[
    int, typer.Option(metavar="N", help=f"Look at the first N harmonics, from 0 to {choices.MAX_PARTIALS}.")
]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE.png|svg", help="Draw the envelopes, fitted curves and split points."),
]
Resynth = Annotated[
    Path | None,
    typer.Option(metavar="FILE.wav", help="Play the fitted envelopes into a file, to judge them by ear."),
]


def adsr(
    files: Recordings,
    json: options.Json = False,
    method: Method = choices.DEFAULT_METHOD,
    order: Order = choices.DEFAULT_ORDER,
    band: Band = None,
    partials: Partials = choices.DEFAULT_PARTIALS,
    plot: Plot = None,
    resynth: Resynth = None,
) -> None:
    """Find the attack, decay, sustain and release of each note.

    Its partials get their own. With several files, --plot and --resynth add each file's name to theirs.
    """
    settings = choices.Settings(method, order, band, partials)
    plots = export_paths("--plot", plot, (".png", ".svg"), files, one_each=True) if plot else []
    sounds = export_paths("--resynth", resynth, (".wav",), files, one_each=True) if resynth else []
    progress, failed = Progress(streaming_output=False), False
    for index, name in enumerate(files):
        try:
            with progress.step(f"{index + 1}/{len(files)} {name}") as report:
                found, sample_rate, length = _analyse(name, settings, report)
            _print_results(name, found, json)
            if plot:
                _write_plot(plots[index], name, found)
            if resynth:
                _write_sound(sounds[index], found, sample_rate, length)
        except HairpinError as error:
            print_error(str(error))
            failed = True
    if failed:
        raise typer.Exit(1)


def _analyse(name: str, settings: choices.Settings, report: Report) -> "tuple[list[Adsr], int, int]":
    """The envelopes, and the recording's sample rate and length in samples."""
    from hairpin.analysis.envelopes import each_adsr
    from hairpin.files.audio.reader import read_mono

    samples, sample_rate = read_mono(name, print_warning, choices.MAX_SECONDS)
    found = []
    try:
        for one in each_adsr(samples, sample_rate, settings):
            found.append(one)
            report(one.attack_start * sample_rate / len(samples))
    except HairpinError as error:
        raise HairpinError(f"{name}: {error}") from None
    return found, sample_rate, len(samples)


def _write_plot(path: Path, name: str, found: "list[Adsr]") -> None:
    from hairpin.files.safe_writing import write_whole
    from hairpin.plots.adsr import draw_adsr

    write_whole(path, draw_adsr(name, found, path.suffix))


def _write_sound(path: Path, found: "list[Adsr]", sample_rate: int, length: int) -> None:
    from hairpin.files.audio.writer import write_wav
    from hairpin.models.envelope.rendering import render

    write_wav(path, render(found, sample_rate, length), sample_rate, print_warning)


def _print_results(name: str, found: "list[Adsr]", json: bool) -> None:
    if unpitched := [one.note for one in found if one.frequency_hz is None]:
        which = f"note {unpitched[0]} is" if len(unpitched) == 1 else f"{len(unpitched)} notes are"
        print_warning(
            f"{name}: {which} unpitched, so there are no partials; only the whole sound is analysed."
        )
    if json:
        for one in found:
            print_json({"file": name, **one.as_dict()})
    else:
        from hairpin.cli.adsr_table import print_table

        print_table(name, found)
