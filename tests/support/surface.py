"""Survey what users' programs and patches can rely on, as one line of text for each fact.

Whatever is added to Hairpin only adds facts. Whatever is removed or changed loses one.
"""

import csv
import inspect
import json
import math
import os
import subprocess
import sys
import tomllib
from collections import defaultdict
from contextlib import closing
from operator import itemgetter
from types import UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

import mido
import numpy as np
import soundfile
import typer
from pythonosc.parsing.osc_types import get_string

import hairpin
from benchmarks.rig.program import Program
from benchmarks.rig.receiver import Receiver
from hairpin.cli.app import app
from hairpin.stream.demo_solo import demo_performance
from tests.support import soundchecks
from tests.support.midi import Synth
from tests.support.paths import FAKE_PORTAUDIO, FAKE_RTMIDI, FIXTURES
from training.signals.drills import RATE, bent

_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "list", dict: "object"}
_USERS_OWN_KEYS = ("primitives",)
_WORD_FIELDS = ("state", "phase", "topic", "method", "outcome")
_SOLO_RATE = 48_000
_CONTROLLERS_OF_PARAMETERS = (6, 38, 100, 101)
_CHOSEN_MIDI = """version = 2
bend_range = 24
controllers = { loudness = 11, brightness = 71, vibrato = 1 }
player.1.midi_channel = 5
"""


class _Move(NamedTuple):
    at: float
    channel: int
    value: int


def survey(folder):
    """Every fact, and every OSC message that was sent meanwhile. The commands run in `folder`."""
    _furnish(folder)
    with closing(Receiver()) as of_demo, closing(Receiver()) as of_listen:
        line = f"demo --json --notes --tone --midi Synth --osc {of_demo.destination}"
        with closing(Program(*_command(line), cwd=folder, env=_environment())) as demo:
            facts = {
                *python_facts(folder),
                *flag_facts(),
                *json_facts(folder, of_listen),
                *export_facts(folder),
            }
            assert demo.finish() == 0, demo.stderr
    messages = [*of_listen.messages, *of_demo.messages]
    facts.update(osc_facts(messages), _argument_facts(of_demo.messages, demo.rows()))
    facts.update(_row_facts("demo", demo.rows()), midi_file_facts(folder))
    facts.update(_synth_facts("midi live", Synth([(folder / "ports/Synth").read_bytes()])))
    return facts, messages


def _furnish(folder):
    scoop = bent((0, 59), (0.25, 62))()
    for name in ("library", "ports"):
        (folder / name).mkdir()
    for name, samples in {
        "a.wav": scoop,
        "library/b.wav": scoop,
        "ten.wav": np.tile(scoop[:, None], 10),
    }.items():
        soundfile.write(folder / name, samples, RATE)
    soundfile.write(folder / "solo.wav", demo_performance(_SOLO_RATE), _SOLO_RATE)  # every label and phase
    too_even = soundchecks.in_room(soundchecks.playing(pp_db=-30, ff_db=-24))  # so there is a warning
    soundfile.write(folder / "check.wav", too_even, soundchecks.RATE)
    np.save(folder / "card.npy", np.zeros((1, 1), np.float32))
    (folder / "card.json").write_text(json.dumps({"names": ["Fake Card"], "samples": "card.npy"}))
    (folder / "no-card.json").write_text('{"missing": true}')
    (folder / "cues.toml").write_bytes((FIXTURES / "vocabulary-v1-cues.toml").read_bytes())
    (folder / "chosen.toml").write_text(_CHOSEN_MIDI)
    (folder / "ports/Synth").touch()


def _command(line):
    return [sys.executable, "-m", "hairpin", *line.split()]


def _environment(card="no-card.json"):
    """No real sound card or MIDI port is within reach."""
    paths = [FAKE_PORTAUDIO, FAKE_RTMIDI, *filter(None, [os.environ.get("PYTHONPATH")])]
    fakes = {"FAKE_CARD": card, "FAKE_MIDI": "ports", "JACK_DEFAULT_SERVER": "hairpin-test-none"}
    return os.environ | fakes | {"PYTHONPATH": os.pathsep.join(map(str, paths))}


def _rows(folder, line, card="no-card.json"):
    command = _command(f"{line} --json")
    done = subprocess.run(command, cwd=folder, env=_environment(card), capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return [json.loads(text) for text in done.stdout.splitlines()]


def python_facts(folder):
    for name in hairpin.__all__:
        public = getattr(hairpin, name)
        yield f"python {name}"
        if not (inspect.isclass(public) and issubclass(public, Exception)):
            yield from _signature_facts(name, public)
        for member in dir(public) if inspect.isclass(public) else ():
            if not member.startswith("_") and not hasattr(tuple, member) and not hasattr(Exception, member):
                yield f"python {name}.{member}"
                if inspect.isfunction(method := getattr(public, member)):
                    yield from _signature_facts(f"{name}.{member}", method)
    processor = hairpin.Processor(_SOLO_RATE, notes=True)
    for event in processor.process(demo_performance(_SOLO_RATE)) + processor.flush():
        yield f"python {type(event).__name__} is of kind {event.kind}"
        yield from _field_facts(f"python {type(event).__name__}.as_dict()", event.as_dict())
    fragments = hairpin.Library(folder / "library", fragment=True)
    for source, (first, *_) in {
        "Processor.readings()": processor.readings(),
        "Processor.tones()": processor.tones(),
        "Library(fragment=True).match()": fragments.match(folder / "a.wav"),
    }.items():
        names = (name for name in dir(first) if not name.startswith("_") and not hasattr(tuple, name))
        yield from (f"python {source} gives {name}" for name in names)


def _signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"python {name} requires ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    for place, parameter in enumerate(parameters):
        yield f"python {name} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"python {name} takes {parameter.name} at {place}"
        if isinstance(parameter.default, str | int | float | tuple | None):
            yield f"python {name} takes {parameter.name}={parameter.default!r}"


def flag_facts():
    for name, command in typer.main.get_command(app).commands.items():
        hints = get_type_hints(inspect.unwrap(command.callback), include_extras=True)
        terms = [p.opts if p.param_type_name == "option" else ["ARGUMENT"] for p in command.params]
        required = [flags[0] for flags, param in zip(terms, command.params, strict=True) if param.required]
        yield f"command {name} requires ({' '.join(sorted(required))})"
        for flags, param in zip(terms, command.params, strict=True):
            for flag in flags:
                yield from (f"command {name} {flag} {fact}" for fact in _value_facts(hints[param.name]))
                if param.default is not None:
                    yield f"command {name} {flag} defaults to {param.default}"
    for param in typer.main.get_command(app).params:
        yield from (f"command {flag}" for flag in param.opts)


def _value_facts(hint):
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        yield from _value_facts(arguments[0])
        for bound in ("min", "max"):
            if (value := getattr(arguments[1], bound)) is not None:
                yield f"has {bound} {value:g}"
    elif origin is Literal:
        yield from (f"takes {choice!r}" for choice in arguments)
    elif origin in (Union, UnionType, list):
        yield from ["repeats"] if origin is list else []
        for argument in arguments:
            yield from _value_facts(argument)
    elif hint is not type(None):
        yield {bool: "is a switch", int: "takes an integer", float: "takes a number"}.get(hint, "takes text")


def json_facts(folder, receiver):
    """Run every command that reports, but for the demo."""
    listen = f"listen --input a.wav --library library --record takes --osc {receiver.destination}"
    for line in (
        "analyze solo.wav --csv plain.csv",
        "adsr a.wav",
        "match --library library a.wav",
        "teach scoop --track pitch --out mine.toml a.wav library/b.wav",
        "vocabulary bloit2010",
        "vocabulary cues.toml",
        "patches copies",
        "soundcheck --input check.wav --out rig.toml",
        f"{listen} --notes",
        "bench --seconds 0.2",
    ):
        yield from _row_facts(line.split()[0], _rows(folder, line))
    yield from _row_facts("match --fragment", _rows(folder, "match --library library --fragment a.wav"))
    yield from _row_facts("devices", _rows(folder, "devices", "card.json"))
    yield from _row_facts("devices --midi", _rows(folder, "devices --midi"))
    for sidecar in folder.glob("takes/*.json"):
        yield from _field_facts("sidecar", json.loads(sidecar.read_text()))
    yield from _field_facts("soundcheck file", tomllib.loads((folder / "rig.toml").read_text("utf-8")))
    copies = folder / "copies"
    yield from (f"patch {path.relative_to(copies).as_posix()}" for path in copies.glob("*/*"))


def _row_facts(command, rows):
    for row in rows:
        yield from _field_facts(f"json {command} {row.get('kind', 'line')}", row)


def _field_facts(subject, row):
    for field, value in row.items():
        yield f"{subject}.{field}"
        if value is not None:
            yield f"{subject}.{field} is {_JSON_TYPES[type(value)]}"
        if field in _WORD_FIELDS:
            yield f"{subject}.{field} can be {value}"
        for part in value if isinstance(value, list) else [value]:
            if isinstance(part, dict) and field not in _USERS_OWN_KEYS:
                yield from _field_facts(f"{subject}.{field}", part)


def export_facts(folder):
    """After `json_facts`, which writes the plain table."""
    yield from _row_facts("analyze --notes", _rows(folder, "analyze solo.wav --notes --csv notes.csv"))
    _rows(folder, "analyze a.wav --from 0:00.1 --to 0:00:01.5 --labels labels.txt")
    for label in (folder / "labels.txt").read_text("utf-8").splitlines():
        columns = label.split("\t")
        yield f"a label has {len(columns)} columns"
    for name in ("plain", "notes"):
        heading, *rows = csv.reader((folder / f"{name}.csv").read_text("utf-8-sig").splitlines())
        yield from (f"csv {name} has {column} at {place}" for place, column in enumerate(heading))
        for row in (dict(zip(heading, row, strict=True)) for row in rows):
            yield f"csv {name} has the track {row['track']} in {row['unit']}"


def osc_facts(messages):
    for message in messages:
        _, after_address = get_string(message.datagram, 0)
        tags = get_string(message.datagram, after_address)[0]
        yield f"osc {message.address} {tags}"
        place = {",ss": 0, ",is": 1}.get(tags)  # of a status's state, and a phrase's
        if place is not None:
            yield f"osc {message.address} can say {message.arguments[place]}"


def _argument_facts(messages, rows):
    """Which field of a run's JSON lines each OSC argument carries. Type tags would not show a swap."""

    def sent(*heads):
        return [message.arguments for message in messages if message.address.split("/")[2] in heads]

    profiles = [
        row | {"duration_ms": 1000 * (row["end"] - row["start"])}
        for row in rows
        if row.get("track") in ("loudness", "pitch")
    ]
    phases = [row | {"age_ms": 1000 * (row["at"] - row["start"])} for row in rows if row["kind"] == "phase"]
    waves = [row for row in profiles if "rate_hz" in row and row["state"] in ("start", "update")]
    notes = [row for row in rows if row["kind"] == "note" and row["state"] == "on"]
    for name, lists, lines in (
        ("gesture", sent("loudness", "pitch"), profiles),
        ("phase", sent("adsr"), phases),
        ("rate", sent("rate"), waves),
        ("note", sent("note")[::2], notes),
    ):
        for place, values in enumerate(zip(*lists, strict=True)):
            for field in lines[0]:
                if all(_is_same(value, line.get(field)) for value, line in zip(values, lines, strict=True)):
                    yield f"osc {name} has {field} at {place}"
    if [[*start[:3], 0] for start in sent("note")[::2]] == sent("note")[1::2]:
        yield "osc note ends with its first pitch and velocity 0"


def _is_same(argument, value):
    if isinstance(argument, float) and isinstance(value, float):
        return math.isclose(argument, value, rel_tol=1e-4, abs_tol=1e-3)
    return argument == value


def midi_file_facts(folder):
    for mode, flags in {"plain": "", "mpe": "--mpe", "chosen": "--settings chosen.toml"}.items():
        rows = _rows(folder, f"analyze solo.wav --midi {mode}.mid {flags}")
        file, subject = mido.MidiFile(folder / f"{mode}.mid"), f"midi {mode}"
        yield f"{subject} file is of type {file.type}"
        yield from (f"{subject} tempo is {mido.tempo2bpm(m.tempo):g}" for m in file if m.type == "set_tempo")
        yield from _synth_facts(subject, Synth(m.bin() for m in file if not m.is_meta))
        yield from _dial_facts(subject, file, [row for row in rows if row["kind"] == "profile"])
    _rows(folder, "analyze ten.wav --midi ten.mid " + " ".join(f"--channel {n}" for n in range(1, 11)))
    tracks = mido.MidiFile(folder / "ten.mid").tracks
    played = [{m.channel + 1 for m in track if m.type == "note_on"} for track in tracks]
    for voice, channels in enumerate(filter(None, played), 1):
        yield f"midi voice {voice} has a track on channel {sorted(channels)}"


def _synth_facts(subject, synth):
    for (channel, number), value in synth.parameters.items():
        name = {0: "bend range", 6: "MPE zone"}.get(number, f"parameter {number}")
        yield f"{subject} sets the {name} of channel {channel} to {value}"
    channels = {message.channel + 1 for message in synth.of("note_on")}
    yield f"{subject} plays on channel {min(channels)} {'alone' if len(channels) == 1 else 'and up'}"
    yield from (f"{subject} sends {dial}" for dial in map(_dial, synth.messages) if dial)


def _dial(message):
    if message.type == "control_change" and message.control not in _CONTROLLERS_OF_PARAMETERS:
        return f"CC {message.control}"
    return {"aftertouch": "pressure", "pitchwheel": "bend"}.get(message.type)


def _dial_facts(subject, file, profiles):
    """Tell what each controller carries by how it moves, against the JSON lines of the same run."""
    now, moves = 0.0, defaultdict(list)
    for message in file:
        now += message.time
        if message.type == "marker":
            yield f"{subject} marks {message.text.split()[0]}"
        elif (dial := _dial(message)) and dial != "bend":
            moves[dial].append(_Move(now, message.channel + 1, message.value))
    confirmed = {row["id"]: row for row in profiles if row["state"] == "end"}
    amounts = defaultdict(list)
    for row in profiles:
        if row["id"] in confirmed and row["state"] != "end":
            amounts[row["label"]].append(abs(row["amount"]))
    swell = max((row for row in confirmed.values() if row["label"] == "crescendo"), key=itemgetter("amount"))
    for dial, its in moves.items():
        values = [move.value for move in its if move.value]
        gestures = [
            f"{subject} {label} goes to {dial} of channel {its[0].channel}, which is full at {full}"
            for label, sizes in amounts.items()
            for full in range(1, 49)
            if _are_alike(values, np.clip(127 * np.array(sizes) / full, 1, 127))
        ]
        yield from gestures
        if not gestures and len(set(values)) > 2:
            during = [move.value for move in its if swell["start"] < move.at < swell["end"]] or [0]
            yield f"{subject} {'loudness' if during[-1] - during[0] > 25 else 'brightness'} goes to {dial}"


def _are_alike(values, others):
    """Each value has its like on the other side, but for rounding."""
    near = np.abs(np.subtract.outer(values, others)) <= 1
    return near.any(axis=0).all() and near.any(axis=1).all()
