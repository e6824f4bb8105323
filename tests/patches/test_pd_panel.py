"""What the example shows, in real Pd and over real sockets."""

import sys
from functools import partial

import numpy as np
import pytest
import soundfile

from hairpin.stream.reports import Status
from tests.support.pure_data import in_a_row, needs_pd, sender_to
from tests.support.rig import free_port

pytestmark = needs_pd
pytest_plugins = ["tests.support.pure_data"]


class Panel:
    """The running example, in a patch that prints what is sent to one of its widgets, and can click."""

    def __init__(self, open_patch, widget, filters, port, control_port):
        chain = [f"obj r {widget}", *filters, "obj print shown"]
        boxes = ["obj s hairpin-recording", *chain, "obj hairpin-example"]
        replacements = {"9001": control_port, "\\$0-detail": "detail"}
        self._patch = open_patch(boxes, in_a_row(*range(1, 1 + len(chain))), port, replacements)
        self._printed = []

    def shown(self):
        while True:
            line = self._printed.pop(0) if self._printed else self._patch.next_line()
            if line.startswith("shown:"):
                return line.removeprefix("shown:").strip()

    def click_record(self):
        self._printed += self._patch.tell("bang")


def test_the_status_is_shown_whole_with_its_accents_and_broken_between_words(open_patch):
    port, as_bytes = free_port(), ["obj route label", "obj symbol", "obj list fromsymbol"]
    panel = Panel(open_patch, "detail", as_bytes, port, free_port())

    def show(detail):
        with sender_to(port) as sender:
            sender.send_status(Status("warning", detail))
        return bytes(int(byte) for byte in panel.shown().split() if byte != "bang").decode()

    for detail in ("Scarlett 2i2; left, 48000 Hz", "", "C:\\Zoë\\пьеса {100%} %20.wav", "é"):
        assert show(detail) == detail
    lines = show(sentence := " ".join(["Turn the input gain down."] * 10)).split("\n")
    assert " ".join(lines) == sentence
    assert len(lines) == 3 and max(map(len, lines)) < 130


@pytest.fixture
def rig(open_patch, tmp_path, launch, receiver):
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

    return partial(
        Panel, open_patch, "hairpin-recording", ["obj route set"], port, control_port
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
