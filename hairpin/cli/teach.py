"""`hairpin teach`: add a profile to a vocabulary file, from a few takes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hairpin.analysis.destinations import export_paths
from hairpin.cli import live_options, options
from hairpin.cli.output import print_aside, print_json, print_warning, quote_argument
from hairpin.errors import UsageError
from hairpin.system.text import printable, suggest

if TYPE_CHECKING:
    from hairpin.teaching.learning import Trial

USUAL_TAKES, MAX_TAKES = 3, 32

Name = Annotated[
    str, typer.Argument(metavar="NAME", help="The gesture's label, and the end of its OSC address.")
]
Examples = Annotated[
    list[str] | None, typer.Argument(metavar="EXAMPLE", help="Recordings, each with the gesture once.")
]
Track = Annotated[str, typer.Option("--track", metavar="TRACK", help="pitch, loudness or brightness.")]
Out = Annotated[Path, typer.Option(metavar="FILE.toml", help="The vocabulary file to create or add to.")]
Takes = Annotated[
    int | None,
    typer.Option(
        min=1, max=MAX_TAKES, metavar="N", help=f"Takes to play at the microphone. [default: {USUAL_TAKES}]"
    ),
]
Channel = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The microphone's channel. [default: 1]")
]


def teach(
    name: Name,
    track: Track,
    out: Out,
    examples: Examples = None,
    device: live_options.Device = None,
    takes: Takes = None,
    channel: Channel = None,
    json: options.Json = False,
) -> None:
    """Add your own gesture to a vocabulary file.

    It is learnt from recordings, or from takes at the microphone.
    """
    files, live = list(dict.fromkeys(examples or ())), (device, takes, channel) != (None, None, None)
    if bool(files) == live:
        raise UsageError("Give either recordings, or --takes N or --device NAME to play at the microphone.")
    if len(files) > MAX_TAKES:
        raise UsageError(f"There can be at most {MAX_TAKES} examples. Two or three are usually enough.")
    export_paths("--out", out, (".toml",), files, one_each=False)

    from hairpin.models.vocabulary.tracks import TRACKS
    from hairpin.teaching.learning import learn_gesture
    from hairpin.teaching.takes import read_take
    from hairpin.teaching.vocabulary_editor import VocabularyEditor

    if track not in TRACKS:
        raise UsageError(f"There is no track called {track}. {suggest(track, TRACKS)}")
    VocabularyEditor(
        out, name, track
    )  # refuse before anybody plays; it is read again in case it is edited meanwhile
    if live:
        from hairpin.teaching.microphone import record_takes

        played = record_takes(device, channel or 1, takes or USUAL_TAKES, track, print_aside, print_warning)
    else:
        played = [read_take(file, track, print_warning) for file in files]
    editor = VocabularyEditor(out, name, track)
    trials = learn_gesture(editor, name, track, played)
    editor.save()
    _warn(name, trials)
    address = f"/hairpin/{track}/{name}"
    is_cap_raised = editor.latency_cap_s > editor.earlier_latency_cap_s
    for trial in trials:
        _print_trial(trial, track, json)
    if json:
        where = {"file": str(out), "address": address, "replaced": editor.replaces}
        cap = {"latency_cap_s": editor.latency_cap_s, "latency_cap_raised": is_cap_raised}
        print_json({"kind": "taught", "track": track, "label": name, **where, **cap})
        return
    earlier = " The earlier one is kept as a comment." if editor.replaces else ""
    print(printable(f"Taught {address} to {out}.{earlier}"))
    if is_cap_raised:
        print(
            f"Raised the file's latency cap from {editor.earlier_latency_cap_s:g} to "
            f"{editor.latency_cap_s:g} s, to hear the gesture out. "
            "An `end` or `cancel` that is in doubt can now take that long, on every track."
        )
    print(printable(f"Try it: hairpin listen --vocabulary {quote_argument(str(out))}"))


def _warn(name: str, trials: "list[Trial]") -> None:
    for trial in trials:
        if not trial.recognised:
            print_warning(
                f"`{name}` is not recognised in {trial.take}. Teach it again with takes more alike."
            )
    if any(trial.gesture.is_plain_ramp for trial in trials):
        print_warning(f"`{name}` is a plain ramp. It will claim others of its size and speed.")


def _print_trial(trial: "Trial", track: str, json: bool) -> None:
    if not json:
        print(printable(trial.describe(track)))
        return
    moves = [{key: round(value, 3) for key, value in move._asdict().items()} for move in trial.gesture.moves]
    found = {"moves": moves, "recognised": trial.recognised, **trial.place._asdict()}
    print_json({"kind": "take", "file": trial.take, **found})
