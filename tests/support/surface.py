"""Survey what users' programs and patches can rely on, as one line of text for each fact.

Whatever is added to Hairpin only adds facts. Whatever is removed or changed loses one.
"""

import inspect
import json
import os
import subprocess
import sys
from contextlib import closing
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import soundfile
import typer
from pythonosc.parsing.osc_types import get_string

import hairpin
from benchmarks.rig.receiver import Receiver
from hairpin.cli.app import app
from tests.support.paths import FAKE_PORTAUDIO
from training.signals.drills import RATE, bent

_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "list", dict: "object"}
_USERS_OWN_KEYS = ("primitives",)


def python_facts():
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


def json_facts(folder):
    """Run every command that reports, in `folder`."""
    (folder / "library").mkdir()
    scoop = bent((0, 59), (0.25, 62))()
    for name in ("a.wav", "library/b.wav"):
        soundfile.write(folder / name, scoop, RATE)
    np.save(folder / "card.npy", np.zeros((1, 1), np.float32))
    (folder / "card.json").write_text(json.dumps({"names": ["Fake Card"], "samples": "card.npy"}))
    (folder / "no-card.json").write_text('{"missing": true}')
    with closing(Receiver()) as receiver:
        for line, card in {
            "analyze a.wav": None,
            "adsr a.wav": None,
            "match --library library a.wav": None,
            "teach scoop --track pitch --out mine.toml a.wav library/b.wav": None,
            "vocabulary bloit2010": None,
            "patches copies": None,
            f"listen --input a.wav --library library --record takes --osc {receiver.destination}": None,
            "devices": "card.json",
            "bench --seconds 0.2": "no-card.json",
        }.items():
            yield from _reported_facts(line.split(), folder, card)
        yield from osc_facts(receiver.messages)
    for sidecar in folder.glob("takes/*.json"):
        yield from _field_facts("sidecar", json.loads(sidecar.read_text()))


def _reported_facts(words, folder, card):
    fake = {"FAKE_CARD": card, "PYTHONPATH": str(FAKE_PORTAUDIO)} if card else {}
    command = [sys.executable, "-m", "hairpin", *words, "--json"]
    done = subprocess.run(command, cwd=folder, env=os.environ | fake, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr
    for row in map(json.loads, done.stdout.splitlines()):
        yield from _field_facts(f"json {words[0]} {row.get('kind', 'line')}", row)


def _field_facts(subject, row):
    for field, value in row.items():
        yield f"{subject}.{field}"
        if value is not None:
            yield f"{subject}.{field} is {_JSON_TYPES[type(value)]}"
        if isinstance(value, dict) and field not in _USERS_OWN_KEYS:
            yield from _field_facts(f"{subject}.{field}", value)


def osc_facts(messages):
    for message in messages:
        _, after_address = get_string(message.datagram, 0)
        yield f"osc {message.address} {get_string(message.datagram, after_address)[0]}"
