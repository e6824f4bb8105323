import socket
import struct
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig.program import wait_until
from benchmarks.rig.receiver import Receiver
from hairpin.errors import HairpinError, UsageError
from hairpin.models.events import NoteEvent, PhaseEvent, ProfileEvent, Reading
from hairpin.stream.osc.addresses import Address, parse_prefix
from hairpin.stream.osc.control import MAX_MESSAGES_A_SECOND, Command, ControlPort, Refusal, parse_control
from hairpin.stream.osc.sender import OscSender
from hairpin.stream.reports import MatchReport, Status
from tests.support.rig import free_port, packet

pytest_plugins = ["tests.support.rig"]


def sender_to(*destinations, warn=pytest.fail):
    return closing(OscSender(map(Address.parse, destinations), "/hairpin", warn))


def bundle(*elements):
    return b"#bundle\0" + bytes(8) + b"".join(struct.pack(">i", len(one)) + one for one in elements)


def test_each_message_has_the_documented_bytes(receiver):
    with sender_to(receiver.destination) as sender:
        sender.send_event(ProfileEvent(1, "pitch", "trill", "end", 7, 1.0, 1.5, 1.6, 2, 1))
        sender.send_event(PhaseEvent(2, "off", 3, 1.0, 1.25, -30))
        sender.send_frame(Reading(1, 9.0, -20, -10, -18, 69, 1, -60, True))
        sender.send_match(MatchReport(1, 2, "lib/é.wav", 0.5, "dtw"))
        sender.send_status(Status("pong"))
    wait_until(lambda: len(receiver.messages) == 5)
    assert [message.datagram for message in receiver.messages] == [
        b"/hairpin/pitch/trill\0\0\0\0,isifff\0" + struct.pack(">i4sifff", 1, b"end", 7, 500, 2, 1),
        b"/hairpin/adsr/off\0\0\0,iiff\0\0\0" + struct.pack(">iiff", 2, 3, 250, -30),
        b"/hairpin/frame\0\0,iffff\0\0" + struct.pack(">iffff", 1, -20, -18, 69, 1),
        b"/hairpin/match\0\0,iisf\0\0\0" + struct.pack(">ii12sf", 1, 2, b"%C3%A9.wav", 0.5),
        b"/hairpin/status\0,ss\0pong\0\0\0\0\0\0\0\0",
    ]


def test_a_note_ends_with_velocity_0_at_the_pitch_that_it_began_with(receiver):
    with sender_to(receiver.destination) as sender:
        for channel, state, pitch in [(1, "on", 68.5), (2, "on", 40.25), (1, "off", 69.0), (2, "off", 52.0)]:
            sender.send_event(
                NoteEvent(
                    channel=channel, state=state, note=channel + 6, start=1, at=2, pitch=pitch, velocity=84
                )
            )
    wait_until(lambda: len(receiver.messages) == 4)
    assert [message.datagram for message in receiver.messages] == [
        b"/hairpin/note\0\0\0,iifi\0\0\0" + struct.pack(">iifi", *values)
        for values in [(1, 7, 68.5, 84), (2, 8, 40.25, 84), (1, 7, 68.5, 0), (2, 8, 40.25, 0)]
    ]


def test_a_rate_follows_each_start_and_update_of_a_wave(receiver):
    with sender_to(receiver.destination) as sender:
        for state, rate_hz in [("start", 5.5), ("update", 6), ("end", 6), ("cancel", 6)]:
            sender.send_event(ProfileEvent(2, "pitch", "trill", state, 7, 1.0, 1.5, 1.6, 2, 1, rate_hz))
        sender.send_event(ProfileEvent(2, "pitch", "glissando", "start", 8, 1.0, 1.5, 1.6, 2, 1))
        sender.send_status(Status("stopped"))
    wait_until(lambda: receiver.statuses("stopped"))
    words = [message.address.rpartition("/")[2] for message in receiver.messages]
    assert " ".join(words) == "trill rate trill rate trill trill glissando status"
    assert [message.datagram for message in receiver.under("/hairpin/rate")] == [
        b"/hairpin/rate\0\0\0,iif\0\0\0\0" + struct.pack(">iif", 2, 7, rate_hz) for rate_hz in (5.5, 6)
    ]


def test_a_receiver_that_starts_late_or_restarts_gets_the_very_next_message():
    port = free_port()
    with sender_to(f"localhost:{port}") as sender:
        for state in ("late", "restarted"):
            sender.send_status(Status("unheard"))
            with closing(Receiver(port)) as receiver:
                sender.send_status(Status(state))
                wait_until(lambda receiver=receiver, state=state: receiver.statuses(state))


def test_a_name_with_both_kinds_of_address_is_looked_up_once_and_reaches_ipv4(receiver, monkeypatch):
    answers = [
        [
            (socket.AF_INET6, 0, 0, "", ("::1", receiver.port, 0, 0)),
            (socket.AF_INET, 0, 0, "", ("127.0.0.1", receiver.port)),
        ]
    ]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: answers.pop())
    with sender_to(f"stage:{receiver.port}") as sender:
        sender.send_status(Status("pong"))
        sender.send_status(Status("pong"))
    wait_until(lambda: len(receiver.statuses("pong")) == 2)


def test_an_unknown_host_is_named(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    with pytest.raises(UsageError, match='"stage" is unknown'):
        Address("stage", 9000).resolve()


def test_a_failing_destination_warns_once_spares_the_others_and_recovers(receiver, monkeypatch):
    send, warnings = socket.socket.sendto, []

    def unplugged(self, datagram, address):
        if address[1] == flaky.port:
            raise OSError(101, "Network is unreachable")
        return send(self, datagram, address)

    with (
        closing(Receiver()) as flaky,
        sender_to(flaky.destination, receiver.destination, warn=warnings.append) as sender,
    ):
        with monkeypatch.context() as patch:
            patch.setattr(socket.socket, "sendto", unplugged)
            sender.send_status(Status("down"))
            sender.send_status(Status("down"))
        sender.send_status(Status("up"))
        wait_until(lambda: flaky.statuses("up") and len(receiver.messages) == 3)
    assert warnings == [f"Cannot send to {flaky.destination}: Network is unreachable. Still trying."]


@pytest.mark.parametrize(
    ("text", "address"),
    [("9000", ("127.0.0.1", 9000)), ("mac.local:1", ("mac.local", 1)), ("[::1]:65535", ("::1", 65535))],
)
def test_addresses_are_read(text, address):
    assert Address.parse(text) == address


@pytest.mark.parametrize(
    "text", ["", "host", "host:", ":9000", "host:0", "host:65536", "host:-1", "::1:9000"]
)
def test_a_bad_address_is_refused_with_an_example(text):
    with pytest.raises(UsageError, match="HOST:PORT"):
        Address.parse(text)


@pytest.mark.parametrize("text", ["", "/", "/a b", "/a//b", "/voice/1", "/a*", "/é", "/" + "a" * 200])
def test_a_prefix_that_a_patch_could_not_route_is_refused(text):
    with pytest.raises(UsageError, match="OSC prefix"):
        parse_prefix(text)


@pytest.mark.parametrize(
    ("message", "command"),
    [
        (("sureness", 1), Command("sureness", 1.0)),
        (("sureness", 0.25), Command("sureness", 0.25)),
        (("gate", -40), Command("gate", -40.0)),
        (("gate", "auto"), Command("gate")),
        (("mute", 1.0), Command("mute", True)),
        (("record", False), Command("record", False)),
        (("vocabulary", "bloit2010"), Command("vocabulary", "bloit2010")),
        (("reset",), Command("reset")),
        (("ping", 1), Command("ping")),
    ],
)
def test_commands_are_read_alone_and_in_bundles(message, command):
    datagram = packet(f"/a/b/{message[0]}", *message[1:])
    assert parse_control(datagram, "/a/b") == [command]
    assert parse_control(bundle(datagram, bundle(datagram)), "/a/b") == [command] * 2


@pytest.mark.parametrize(
    "datagram",
    [
        packet("/hairpin/sureness", 1.5),
        packet("/hairpin/sureness", float("nan")),
        packet("/hairpin/sureness"),
        packet("/hairpin/gate", "loud"),
        packet("/hairpin/record", "takes/"),
        packet("/hairpin/mute", 1, 1),
        packet("/other/ping"),
        packet("ping"),
        packet("/hairpin/vocabulary", "x" * 2000),
        b"",
        b"/hairpin/mute\0\0\0,Q\0\0",
        b"/hairpin/\xff\0\0",
        bundle() + struct.pack(">i", -4),
    ],
)
def test_anything_else_is_refused_in_silence(datagram, caplog):
    assert [type(answer) for answer in parse_control(datagram, "/hairpin")] == [Refusal]
    assert not caplog.records


@st.composite
def damaged_packets(draw):
    name = draw(st.sampled_from(["sureness", "gate", "mute", "record", "vocabulary", "reset", "ping"]))
    values = draw(st.lists(st.floats(width=32) | st.integers(-200, 2) | st.text("auto/."), max_size=2))
    whole = draw(st.sampled_from([bytes, bundle]))(packet(f"/hairpin/{name}", *values))
    cut = draw(st.integers(0, len(whole)))
    return whole[:cut] + draw(st.binary(max_size=4)) + whole[cut + draw(st.integers(0, 4)) :]


@given(st.lists(damaged_packets() | st.binary(), min_size=25, max_size=25))
def test_no_bytes_make_the_parser_raise_or_let_a_bad_value_through(datagrams):
    for datagram in datagrams:
        for answer in parse_control(datagram, "/hairpin"):
            match answer:
                case Command("sureness", value):
                    assert 0 <= value <= 1
                case Command("gate", value):
                    assert value is None or -120 <= value <= 0
                case Command(name, value):
                    kinds = {
                        "mute": bool,
                        "record": bool,
                        "vocabulary": str,
                        "reset": type(None),
                        "ping": type(None),
                    }
                    assert type(value) is kinds[name]


def test_a_flood_is_read_no_faster_than_the_limit(monkeypatch):
    now, taken, port = 0.0, [], free_port()
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    with (
        closing(ControlPort(Address.parse(str(port)), "/hairpin")) as server,
        socket.socket(type=socket.SOCK_DGRAM) as patch,
    ):
        for step in range(200):
            now = step / 200
            for _ in range(50):
                patch.sendto(packet("/hairpin/ping"), ("127.0.0.1", port))
            taken.append(len(server.poll()))
        assert server._socket.getsockname()[0] == "127.0.0.1"
    assert max(taken) <= 16
    assert sum(taken) == pytest.approx(MAX_MESSAGES_A_SECOND, abs=16)


def test_a_control_port_in_use_is_named(receiver):
    with pytest.raises(HairpinError, match=f"{receiver.port}.*--control"):
        ControlPort(Address.parse(receiver.destination), "/hairpin")
