"""`hairpin analyze`: the live path's events, from files, at full speed."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hairpin.analysis.destinations import export_paths, spare_inputs
from hairpin.analysis.stretch import WHOLE_FILE, Stretch
from hairpin.cli import options
from hairpin.cli.output import print_error, print_json, print_warning
from hairpin.cli.progress import Progress
from hairpin.cli.standard_streams import outlive_the_reader
from hairpin.errors import HairpinError

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from hairpin.models.events import Event

_USUAL_RATE_HZ = 48_000

Files = Annotated[list[str], typer.Argument(metavar="FILE", help="Audio files, in any common format.")]
Notes = Annotated[
    bool, typer.Option("--notes", help="Add each note's pitch and velocity to --json, --csv and --labels.")
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="Leave out what is over by then. Seconds, or as in 1:30."),
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Leave out what begins after then.")]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE.png|svg", help="Draw each file's curves, notes, profiles and phases."),
]
Csv = Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write one table of all the files.")]
Labels = Annotated[
    Path | None, typer.Option(metavar="FILE.txt", help="Write an Audacity label track for each file.")
]


def analyze(
    files: Files,
    json: options.Json = False,
    notes: Notes = False,
    trend: options.Trend = False,
    start: From = None,
    end: To = None,
    channel: options.Channels = None,
    vocabulary: options.Vocabulary = None,
    sureness: options.Sureness = None,
    gate: options.Gate = None,
    a4: options.A4 = None,
    ranges: options.Ranges = None,
    latency_cap: options.LatencyCap = None,
    settings_file: options.SettingsFile = None,
    follow: options.Follow = None,
    cues: options.Cues = None,
    track: options.Track = None,
    follow_channel: options.FollowChannel = None,
    plot: Plot = None,
    csv: Csv = None,
    labels: Labels = None,
    midi: options.MidiFile = None,
    mpe: options.Mpe = None,
    bend_range: options.BendRange = None,
    gesture_cc: options.GestureCc = None,
) -> None:
    """Find the notes, gestures and ADSR phases in audio files.

    Without --channel, a file's channels are heard as one. With several files, --plot, --labels and
    --midi add each file's name to the name given. With --follow, the table and plot show the cues.
    """
    stretch = Stretch.parse(start, end)
    plots = export_paths("--plot", plot, (".png", ".svg"), files, one_each=True) if plot else []
    label_tracks = export_paths("--labels", labels, (".txt",), files, one_each=True) if labels else []
    tables = export_paths("--csv", csv, (".csv",), files, one_each=False) if csv else []
    midi_files = export_paths("--midi", midi, (".mid", ".midi"), files, one_each=True) if midi else []
    if plot or labels or csv or midi:
        outlive_the_reader()

    from hairpin.analysis import exports
    from hairpin.analysis.file_analysis import FileAnalysis, Hearing
    from hairpin.analysis.rehearsal import Rehearsal
    from hairpin.analysis.spans import find_spans
    from hairpin.files.safe_writing import write_whole
    from hairpin.files.vocabularies import load_vocabulary
    from hairpin.stream.settings import load_settings

    settings = load_settings(
        settings_file,
        ranges,
        channels=channel or None,
        vocabulary=vocabulary or None,
        sureness=sureness,
        gate=gate,
        a4=a4,
        latency_cap=latency_cap,
        midi=str(midi) if midi else None,
        mpe=mpe,
        bend_range=bend_range,
        gesture_cc=gesture_cc,
        follow=follow,
        cues=cues,
        track=track,
        follow_channel=follow_channel,
    )
    for flag, paths in {
        "--plot": plots,
        "--labels": label_tracks,
        "--csv": tables,
        "--midi": midi_files,
    }.items():
        spare_inputs(flag, paths, [name for name in (settings.follow, settings.cues) if name])
    gestures = load_vocabulary(settings.vocabularies[0])
    reference = settings.read_reference(print_warning)
    piece = {"follow": reference, "follow_channel": settings.followed_channel}
    reported = {"notes": True, "trend": trend and json}
    hearing = Hearing(
        channels=tuple(settings.voices) if settings.channels else None,
        settings={**settings.processor_keywords(), **piece, **reported, "vocabulary": gestures},
        traced=bool(midi or (plot and not reference)),
    )
    if midi:
        from hairpin.analysis.midi_export import MidiExport

        midi_export = MidiExport(settings, gestures, print_warning)
    progress = Progress(streaming_output=json)
    hearing.processor(_USUAL_RATE_HZ)  # a wrong setting is refused once, and not for every file

    failed, tabled = False, []
    for index, name in enumerate(files):
        analysis, rehearsal = FileAnalysis(name, hearing, stretch), Rehearsal()
        try:
            with progress.step(f"{index + 1}/{len(files)} {name}") as report:
                events = analysis.events(print_warning, report)
                events = _printed(name, events, notes=notes) if json else events
                events = midi_export.keeping(events) if midi else events
                events = rehearsal.keeping(events) if plot or not json else events
                # Plain --json keeps nothing, so that its memory is flat.
                spans = find_spans(event for event in events if not json or plot or labels or csv)
            if reference and not json:
                from hairpin.cli.cue_table import print_cue_table

                print_cue_table(name, reference, rehearsal, analysis.stretch.end)
            elif not json:
                from hairpin.cli.analyze_table import print_table

                from_s = None if stretch == WHOLE_FILE else stretch.start
                print_table(name, analysis.stretch.end, spans, hearing.channels or (1,), from_s)
            if csv:
                tabled.append((name, spans))
            if labels:
                write_whole(label_tracks[index], exports.audacity_labels(spans, notes=notes))
            if midi:
                write_whole(midi_files[index], midi_export.file(name, analysis.trace))
            if plot and reference:
                from hairpin.plots.following import draw_following

                names = name, settings.follow or ""
                write_whole(
                    plots[index], draw_following(*names, reference, rehearsal, analysis.stretch, plot.suffix)
                )
            elif plot:
                from hairpin.plots.analyze import draw_analysis

                write_whole(plots[index], draw_analysis(name, analysis, spans, plot.suffix))
        except HairpinError as error:
            print_error(str(error))
            failed = True
    if tabled:
        write_whole(tables[0], exports.csv_table(tabled, notes=notes))
    if failed:
        raise typer.Exit(1)


def _printed(name: str, events: "Iterable[Event]", *, notes: bool) -> "Iterator[Event]":
    for event in events:
        if notes or event.kind != "note":
            print_json({"file": name, **event.as_dict()})
        yield event
