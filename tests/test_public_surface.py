"""What worked with commit 0238095 still works. Add to the surface freely, but leave its fixtures alone.

The stored formats are held by the version 1 files beside those fixtures.
"""

import shutil
import sys
from contextlib import closing

import pytest

from benchmarks.rig.program import Program
from benchmarks.rig.receiver import Receiver
from hairpin.stream.osc.control import Command, parse_control
from tests.support import surface
from tests.support.paths import FIXTURES
from tests.support.pure_data import bound_socket, needs_pd, running, write_patch
from tests.support.rig import free_port, packet

PINNED = FIXTURES / "surface-0238095"
FACTS = set((PINNED / "facts.txt").read_text().splitlines())
OUTLETS = ("gesture", "adsr", "frame", "match", "status")


@pytest.fixture(scope="module")
def demo_messages():
    """All that the demo sends, which is every label and every phase."""
    with closing(Receiver()) as receiver:
        with closing(Program(sys.executable, "-m", "hairpin", "demo", "--osc", receiver.destination)) as demo:
            assert demo.finish() == 0
        return receiver.messages


@pytest.mark.slow
def test_no_name_flag_field_or_address_is_lost(demo_messages, tmp_path):
    surveys = surface.python_facts(), surface.flag_facts(), surface.json_facts(tmp_path)
    assert sorted(FACTS.difference(*surveys, surface.osc_facts(demo_messages))) == []


@pytest.mark.parametrize(
    "message",
    ["sureness 0.5", "gate -50", "gate auto", "mute 1", "record 0", "vocabulary default", "reset", "ping"],
)
def test_a_control_message_is_still_understood(message):
    name, *words = message.split()
    values = [word if word.isalpha() else float(word) for word in words]  # Pd has only floats
    (request,) = parse_control(packet(f"/hairpin/{name}", *values), "/hairpin")
    assert isinstance(request, Command) and request.name == name


@needs_pd
@pytest.mark.slow
def test_the_pd_receiver_of_that_commit_still_sorts_each_message(demo_messages, tmp_path):
    """Addresses that it does not know leave by the gesture outlet, under their own first word."""
    shutil.copy(PINNED / "hairpin.pd", tmp_path)
    port = free_port()
    boxes = [f"obj hairpin {port}", *(f"obj print {name}" for name in OUTLETS)]
    boxes += ["obj loadbang", "obj delay 0", "obj print ready"]
    cords = [*((0, outlet, outlet + 1, 0) for outlet in range(len(OUTLETS))), (6, 0, 7, 0), (7, 0, 8, 0)]
    samples = {message.address: message for message in demo_messages}
    assert {f"/hairpin/{path}" for path in ("pitch/trill", "adsr/off", "frame", "status", "note")} < set(
        samples
    )
    with running(write_patch(tmp_path / "old.pd", boxes, cords)) as next_line, bound_socket() as udp:
        assert next_line() == "ready: bang"
        for address, message in samples.items():
            udp.sendto(message.datagram, ("127.0.0.1", port))
            first, *rest = address.split("/")[2:]
            route = [f"{first}:", *rest] if first in OUTLETS else ["gesture:", first, *rest]
            expected = [*route, *(argument for argument in message.arguments if argument != "")]
            for word, value in zip(next_line().split(), expected, strict=True):
                assert word == value or float(word) == pytest.approx(value, rel=1e-4)


@needs_pd
def test_a_patch_on_the_pd_receiver_of_that_commit_is_not_disturbed_by_newer_messages(tmp_path):
    shutil.copy(PINNED / "hairpin.pd", tmp_path)
    port = free_port()
    boxes = [
        f"obj hairpin {port}",
        "obj route loudness",
        "obj route crescendo",
        "obj route 1",
        "obj route end",
    ]
    boxes += ["obj print", "obj loadbang", "obj delay 0"]
    cords = [*((box, 0, box + 1, 0) for box in range(5)), (6, 0, 7, 0), (7, 0, 5, 0)]
    newer = [
        packet("/hairpin/note", 1, 3, 69.1, 84),
        packet("/hairpin/note", 1, 3, 69.1, 0),
        packet("/hairpin/rate", 1, 7, 5.6),
    ]
    with running(write_patch(tmp_path / "old.pd", boxes, cords)) as next_line, bound_socket() as udp:
        assert next_line() == "print: bang"
        for number, message in enumerate(newer):
            swell = packet("/hairpin/loudness/crescendo", 1, "end", number, 900.0, 12.0, 1.0)
            for datagram in (message, swell):
                udp.sendto(datagram, ("127.0.0.1", port))
            assert next_line() == f"print: {number} 900 12 1"
