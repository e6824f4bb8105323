"""What the example shows, in real Pd and over real sockets."""

from contextlib import ExitStack, closing

import pytest

from hairpin.stream.osc.addresses import Address
from hairpin.stream.osc.sender import OscSender
from hairpin.stream.reports import Status
from tests.support.pure_data import copy_patches, needs_pd, running, write_patch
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
