"""The [hairpin] abstraction in real Pd, over real sockets."""

import pytest
from pythonosc.osc_message import OscMessage

from hairpin.models.events import NoteEvent
from tests.support.paths import FIXTURES, PATCHES
from tests.support.pure_data import (
    OUTLETS,
    bound_socket,
    copy_patches,
    in_a_row,
    needs_pd,
    run_batch,
    sender_to,
)
from tests.support.rig import free_port

pytestmark = needs_pd
pytest_plugins = ["tests.support.pure_data"]


@pytest.fixture
def start(open_patch):
    """Open a [hairpin] whose outlets print."""
    printers = [f"obj print {name}" for name in OUTLETS]
    cords = [(0, outlet, outlet + 1, 0) for outlet in range(len(OUTLETS))]
    return lambda arguments="": open_patch([f"obj hairpin {arguments}", *printers], cords)


def received(udp):
    message = OscMessage(udp.recv(1024))
    return message.address, *message.params


def test_each_kind_of_message_leaves_by_its_own_outlet(start):
    pd = start()
    for address, arguments, printed in [
        ("pitch/trill", (2, "cancel", 8, 90.0, 2.0, 0.5), "gesture: pitch trill 2 cancel 8 90 2 0.5"),
        ("own/my-wah", (1, "end", 9, 50.0, -4.0, 1.0), "gesture: own my-wah 1 end 9 50 -4 1"),
        ("adsr/attack", (1, 3, 9.0, -31.5), "phase: attack 1 3 9 -31.5"),
        ("frame", (1, -20.0, -18.0, 69.25, 0.5), "frame: 1 -20 -18 69.25 0.5"),
        ("match", (1, 2, "take.wav", 0.875), "match: 1 2 take.wav 0.875"),
        ("status", ("pong", ""), "status: pong"),
        ("note", (1, 3, 69.25, 84), "note: 1 3 69.25 84"),
        ("rate", (1, 7, 5.5), "rate: 1 7 5.5"),
        ("phrase", (2, "start"), "phrase: 2 start"),
        ("tone", (1, 81.5, 0.25), "tone: 1 81.5 0.25"),
        ("cue", (1, 3, "storm", "fired"), "cue: 1 3 storm fired"),
        ("position", (1, 41.5, 0.75, 1.0, "lost"), "position: 1 41.5 0.75 1 lost"),
        ("fragment", (1, 2, 0.5, 3.0), "fragment: 1 2 0.5 3"),
        ("trend", (1, -27.5, 4.25, -2.0), "trend: 1 -27.5 4.25 -2"),
        ("accent", (1, 3, 6.5), "accent: 1 3 6.5"),
    ]:
        pd.send(f"/hairpin/{address}", *arguments)
        assert pd.next_line() == printed


@pytest.mark.parametrize("home", [FIXTURES / "surface-0238095", PATCHES / "pd"], ids=["its own", "today's"])
def test_a_patch_for_five_outlets_hears_the_same_among_newer_messages_with_either_receiver(open_patch, home):
    boxes = [f"obj hairpin {(port := free_port())}", "obj route loudness", "obj list", "obj print"]
    cords = [*in_a_row(0, 1, 2, 3), *((0, outlet, 2, 0) for outlet in range(1, 5))]
    pd = open_patch(boxes, cords, port, receiver=home / "hairpin.pd")
    newer = [("note", 1, 3, 69.1, 84), ("rate", 1, 7, 5.5), ("phrase", 1, "start"), ("tone", 1, 80.0, 0.5)]
    for message, printed in [
        (("loudness/crescendo", 1, "end", 8, 90.0, 7.0, 1.0), "list crescendo 1 end 8 90 7 1"),
        (("adsr/off", 1, 3, 9.0, -60.0), "list off 1 3 9 -60"),
        (("frame", 1, -20.0, -18.0, 69.25, 0.5), "1 -20 -18 69.25 0.5"),
        (("match", 1, 2, "take.wav", 0.875), "1 2 take.wav 0.875"),
        (("status", "saved", "take.wav"), "list saved take.wav"),
    ]:
        for address, *arguments in (*newer, message):
            pd.send(f"/hairpin/{address}", *arguments)
        assert pd.next_line() == f"print: {printed}"


def test_poly_frees_the_voice_of_a_note_whose_pitch_has_moved(open_patch):
    boxes = ["obj hairpin", "obj route 1", "obj list split 1", "obj poly 4 1", "obj pack f f f", "obj print"]
    cords = [(0, 5, 1, 0), (1, 0, 2, 0), (2, 1, 3, 0), *((3, n, 4, n) for n in range(3)), (4, 0, 5, 0)]
    pd = open_patch(boxes, cords)
    with sender_to(pd.port) as sender:
        for channel, state, pitch in [(1, "on", 68.37), (2, "on", 40.0), (1, "off", 69.02)]:
            sender.send_event(
                NoteEvent(channel=channel, state=state, note=channel, start=1, at=2, pitch=pitch, velocity=84)
            )
    assert [pd.next_line(), pd.next_line()] == ["print: 1 68.37 84", "print: 1 68.37 0"]


@pytest.mark.parametrize("prefix", ["/violin", "violin", "/stage/left/violin"])
def test_it_takes_a_port_and_a_prefix_and_drops_other_prefixes(start, prefix):
    port, own = free_port(), "/" + prefix.lstrip("/")
    pd = start(f"{port} {prefix}")
    for other in ("/hairpin", f"{own}2", "/stage/right/violin"):
        pd.send(f"{other}/adsr/attack", 1, 1, 0.0, -20.0, port=port)
    pd.send("/stage", port=port)
    pd.send(f"{own}/adsr/off", 1, 2, 0.0, -60.0, port=port)
    assert pd.next_line() == "phase: off 1 2 0 -60"


def test_listen_moves_it_to_another_port_and_frees_the_first(start):
    pd, port = start(), free_port()
    assert pd.tell(f"listen {port}") == []
    bound_socket(pd.port).close()
    pd.send("/hairpin/adsr/off", 1, 2, 0.0, -60.0, port=port)
    assert pd.next_line() == "phase: off 1 2 0 -60"


def test_messages_to_the_inlet_reach_the_control_port_under_the_prefix(start):
    with bound_socket() as control:
        pd = start(f"0 /stage/violin {control.getsockname()[1]}")
        for message, expected in [
            ("sureness 0.75", ("/stage/violin/sureness", 0.75)),
            ("gate auto", ("/stage/violin/gate", "auto")),
            ("mute 1", ("/stage/violin/mute", 1.0)),
            ("vocabulary bloit2010", ("/stage/violin/vocabulary", "bloit2010")),
            ("ping", ("/stage/violin/ping",)),
        ]:
            assert pd.tell(message) == []
            assert received(control) == expected


def test_without_a_control_port_it_says_so_until_it_is_given_one(start):
    pd = start()
    assert "no control port" in pd.tell("ping")[0]
    for _ in range(2):
        with bound_socket() as control:
            assert pd.tell(f"control {control.getsockname()[1]}") == []
            assert pd.tell("reset") == []
            assert received(control) == ("/hairpin/reset",)


def test_control_works_when_hairpin_starts_after_the_patch(start):
    port = free_port()
    pd = start(f"0 /hairpin {port}")
    pd.tell("ping")
    pd.tell("listen 0")  # one more turn of Pd's loop, in which it learns that nobody listened
    with bound_socket(port) as control:
        pd.tell("mute 1")
        assert received(control) == ("/hairpin/mute", 1.0)


def test_the_help_patch_opens_without_a_complaint_and_leaves_the_port_alone(tmp_path):
    # Pd can share a port, and would then take the messages of the patch that help was opened from.
    with bound_socket() as taken:
        copy_patches(tmp_path, {"9000": taken.getsockname()[1]})
        assert run_batch("-open", tmp_path / "hairpin-help.pd", "-send", "pd quit") == ""
