"""What the example shows, in real Pd and over real sockets."""

import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
import soundfile

from hairpin.stream.osc.addresses import Address
from hairpin.stream.osc.sender import OscSender
from hairpin.stream.reports import Status
from tests.support.pure_data import bound_socket, copy_patches, needs_pd, running, write_patch
from tests.support.rig import free_port

pytestmark = needs_pd
pytest_plugins = ["tests.support.rig"]


class Panel:
    """The running example. A second patch prints what is sent to one of its widgets, and can click."""

    def __init__(self, stack, folder, widget, filters, port, control_port):
        self._click_port = free_port()
        copy_patches(folder, {"9000": port, "9001": control_port, "\\$0-detail": "detail"})
        chain = [f"obj r {widget}", *filters, "obj print shown"]
        clicker = ["obj loadbang", f"msg listen {self._click_port} 127.0.0.1", "obj netreceive -u"]
        boxes = [*clicker, "obj s hairpin-recording", "obj delay 0", *chain, "obj hairpin-example"]
        cords = [(box, 0, box + 1, 0) for box in (0, 1, 2, *range(5, 4 + len(chain)))]
        cords += [(0, 0, 4, 0), (4, 0, 4 + len(chain), 0)]
        self._next_line = stack.enter_context(running(write_patch(folder / "test.pd", boxes, cords)))
        assert self._next_line() == "shown: bang"

    def shown(self):
        return next(line for line in iter(self._next_line, None) if line.startswith("shown:"))[6:].strip()

    def click_record(self):
        with bound_socket() as udp:
            udp.sendto(b"bang;\n", ("127.0.0.1", self._click_port))


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def test_the_status_is_shown_whole_with_its_accents_and_broken_between_words(stack, tmp_path):
    port, as_bytes = free_port(), ["obj route label", "obj symbol", "obj list fromsymbol"]
    panel = Panel(stack, tmp_path, "detail", as_bytes, port, free_port())
    sender = stack.enter_context(closing(OscSender([Address("127.0.0.1", port)], "/hairpin", pytest.fail)))

    def show(detail):
        sender.send_status(Status("warning", detail))
        return bytes(int(byte) for byte in panel.shown().split() if byte != "bang").decode()

    for detail in ("Scarlett 2i2; left, 48000 Hz", "", "C:\\Zoë\\пьеса {100%} %20.wav", "é"):
        assert show(detail) == detail
    lines = show(sentence := " ".join(["Turn the input gain down."] * 10)).split("\n")
    assert " ".join(lines) == sentence
    assert len(lines) == 3 and max(map(len, lines)) < 130


@pytest.fixture
def rig(stack, tmp_path, launch, receiver):
    """Two functions: one opens the example with an eye on its record toggle, and one starts Hairpin."""
    port, control_port = free_port(), free_port()
    soundfile.write(tmp_path / "rest.wav", np.zeros(8000 * 200), 8000)

    def start_hairpin(*options):
        ports = "--osc", port, "--osc", receiver.destination, "--control", control_port
        hairpin = launch(
            sys.executable, "-m", "hairpin", "listen", "--input", tmp_path / "rest.wav", *ports, *options
        )
        hairpin.wait_until(lambda: receiver.under("/hairpin/frame"))
        return hairpin

    return lambda: Panel(
        stack, tmp_path, "hairpin-recording", ["obj route set"], port, control_port
    ), start_hairpin


@pytest.mark.parametrize("first", ["patch", "hairpin"])
def test_the_record_toggle_follows_hairpin_whichever_starts_first(rig, tmp_path, first):
    open_panel, start_hairpin = rig
    panel = open_panel() if first == "patch" else None
    hairpin = start_hairpin("--record", tmp_path / "takes")
    panel = panel or open_panel()
    assert [panel.shown(), panel.shown()] == ["0", "1"]
    for before_and_after in ["1", "0"], ["0", "1"]:
        panel.click_record()
        assert [panel.shown(), panel.shown()] == before_and_after
    hairpin.process.terminate()
    assert panel.shown() == "0"


def test_the_record_toggle_springs_back_when_there_is_no_folder_to_record_to(rig, receiver):
    open_panel, start_hairpin = rig
    panel, hairpin = open_panel(), start_hairpin()
    panel.click_record()
    assert "--record" in hairpin.wait_until(lambda: receiver.statuses("refused"))[0]
    hairpin.process.terminate()
    assert [panel.shown() for _ in ("listening", "click", "stopped")] == ["0", "0", "0"]
