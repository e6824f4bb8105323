"""The [hairpin] abstraction in real Pd, over real sockets."""

import shutil
from contextlib import ExitStack, closing

import pytest
from pythonosc.osc_message import OscMessage

from hairpin.models.events import NoteEvent
from hairpin.stream.osc.addresses import Address
from hairpin.stream.osc.sender import OscSender
from tests.support.paths import FIXTURES, PATCHES
from tests.support.pure_data import bound_socket, copy_patches, needs_pd, run_batch, running, write_patch
from tests.support.rig import free_port, packet

pytestmark = needs_pd
OUTLETS = ("gesture", "phase", "frame", "match", "status", "note", "rate", "phrase", "tone")


class Receiver:
    """A running [hairpin] whose outlets print. Port `port` stands in for its default."""

    def __init__(self, stack, folder, arguments):
        self.port, self._inlet_port = free_port(), free_port()
        copy_patches(folder, {"9000": self.port})
        boxes = [
            f"obj hairpin {arguments}",
            "obj loadbang",
            f"msg listen {self._inlet_port} 127.0.0.1",
            "obj netreceive -u",
            "obj t b a",
            "obj print ready",
            "obj delay 0",
            *(f"obj print {name}" for name in OUTLETS),
        ]
        cords = [(0, outlet, outlet + 7, 0) for outlet in range(len(OUTLETS))]
        cords += [(1, 0, 2, 0), (2, 0, 3, 0), (3, 0, 4, 0), (4, 1, 0, 0), (4, 0, 6, 0)]
        cords += [(1, 0, 6, 0), (6, 0, 5, 0)]
        self._socket = stack.enter_context(bound_socket())
        self.next_line = stack.enter_context(running(write_patch(folder / "test.pd", boxes, cords)))
        assert self._until_ready() == []

    def send(self, address, *arguments, port=None):
        self._socket.sendto(packet(address, *arguments), ("127.0.0.1", port or self.port))

    def tell(self, message):
        """Send a message to the inlet. Returns what Pd printed meanwhile."""
        self._socket.sendto(f"{message};\n".encode(), ("127.0.0.1", self._inlet_port))
        return self._until_ready()

    def _until_ready(self):
        return list(iter(self.next_line, "ready: bang"))


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda arguments="": Receiver(stack, tmp_path, arguments)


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
    ]:
        pd.send(f"/hairpin/{address}", *arguments)
        assert pd.next_line() == printed


@pytest.mark.parametrize("home", [FIXTURES / "surface-0238095", PATCHES / "pd"], ids=["its own", "today's"])
def test_a_patch_for_five_outlets_hears_the_same_among_newer_messages_with_either_receiver(tmp_path, home):
    shutil.copy(home / "hairpin.pd", tmp_path)
    port = free_port()
    boxes = [
        f"obj hairpin {port}",
        "obj route loudness",
        "obj list",
        "obj print",
        "obj loadbang",
        "obj delay 0",
    ]
    cords = [(0, 0, 1, 0), *((0, outlet, 2, 0) for outlet in range(1, 5))]
    cords += [(box, 0, box + 1, 0) for box in (1, 2, 4)] + [(5, 0, 3, 0)]
    newer = [("note", 1, 3, 69.1, 84), ("rate", 1, 7, 5.5), ("phrase", 1, "start"), ("tone", 1, 80.0, 0.5)]
    with running(write_patch(tmp_path / "old.pd", boxes, cords)) as next_line, bound_socket() as udp:
        assert next_line() == "print: bang"
        for message, printed in [
            (("loudness/crescendo", 1, "end", 8, 90.0, 7.0, 1.0), "list crescendo 1 end 8 90 7 1"),
            (("adsr/off", 1, 3, 9.0, -60.0), "list off 1 3 9 -60"),
            (("frame", 1, -20.0, -18.0, 69.25, 0.5), "1 -20 -18 69.25 0.5"),
            (("match", 1, 2, "take.wav", 0.875), "1 2 take.wav 0.875"),
            (("status", "saved", "take.wav"), "list saved take.wav"),
        ]:
            for address, *arguments in (*newer, message):
                udp.sendto(packet(f"/hairpin/{address}", *arguments), ("127.0.0.1", port))
            assert next_line() == f"print: {printed}"


def test_poly_frees_the_voice_of_a_note_whose_pitch_has_moved(tmp_path):
    copy_patches(tmp_path, {"9000": (port := free_port())})
    boxes = ["obj hairpin", "obj route 1", "obj list split 1", "obj poly 4 1", "obj pack f f f", "obj print"]
    boxes += ["obj loadbang", "obj delay 0"]
    cords = [(0, 5, 1, 0), (1, 0, 2, 0), (2, 1, 3, 0), *((3, n, 4, n) for n in range(3)), (4, 0, 5, 0)]
    patch = write_patch(tmp_path / "test.pd", boxes, [*cords, (6, 0, 7, 0), (7, 0, 5, 0)])
    sender = OscSender([Address("127.0.0.1", port)], "/hairpin", pytest.fail)
    with running(patch) as next_line, closing(sender):
        assert next_line() == "print: bang"
        for state, pitch in [("on", 68.37), ("off", 69.02)]:
            sender.send_event(
                NoteEvent(channel=1, state=state, note=3, start=1, at=2, pitch=pitch, velocity=84)
            )
        assert [next_line(), next_line()] == ["print: 1 68.37 84", "print: 1 68.37 0"]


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
