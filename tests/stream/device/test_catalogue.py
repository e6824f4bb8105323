import json

import pytest

from hairpin.errors import HairpinError
from hairpin.stream.device.catalogue import Device, choose_device, find_again

pytest_plugins = ["tests.support.rig"]


def listing(*entries, default=0):
    return [Device(n, name, host_api, 2, 48000, n == default) for n, (name, host_api) in enumerate(entries)]


MICROPHONE = "Microphone (Scarlett 2i2 USB Audio)"
WINDOWS = listing(
    (MICROPHONE[:31], "MME"),
    ("Line In (Realtek)", "MME"),
    (MICROPHONE, "Windows DirectSound"),
    (MICROPHONE, "Windows WDM-KS"),
    (MICROPHONE, "Windows WASAPI"),
    ("Line In (Realtek)", "Windows WASAPI"),
)


@pytest.mark.parametrize("query", ["scarlett", MICROPHONE, None])
def test_one_name_under_several_host_apis_picks_the_quickest(query):
    assert choose_device(WINDOWS, query).full_name == f"{MICROPHONE}, Windows WASAPI"


@pytest.mark.parametrize(("query", "number"), [("scarlett mme", 0), (f"{MICROPHONE}, Windows WDM-KS", 3)])
def test_a_host_api_can_be_named_too(query, number):
    assert choose_device(WINDOWS, query).number == number


def test_a_whole_name_beats_a_part_of_another():
    assert choose_device(listing(("sysdefault", "ALSA"), ("default", "ALSA")), "Default").number == 1


def test_a_name_that_fits_different_devices_is_refused_with_both():
    with pytest.raises(HairpinError, match=r"(?s)several inputs.*Scarlett.*Realtek"):
        choose_device(WINDOWS, "e")


def test_a_device_is_found_again_under_another_number_and_card():
    (before,) = listing(("USB Audio: - (hw:1,0)", "ALSA"))
    after = listing(
        ("HDA Intel (hw:0,0)", "ALSA"), ("USB Audio: - (hw:2,1)", "ALSA"), ("USB Audio: - (hw:2,0)", "ALSA")
    )
    assert find_again(after, before).number == 2
    with pytest.raises(HairpinError):
        find_again(after[:2], before)


def test_devices_lists_a_jack_client_as_a_table_and_as_json(jack, run_hairpin):
    jack.start(sample_rate=44100).play([[0, 0, 0]], name="viola")
    rows = map(json.loads, run_hairpin("devices", "--json", env=jack.env).stdout.splitlines())
    expected = {"name": "viola", "host_api": "JACK Audio Connection Kit", "channels": 3}
    assert expected | {"sample_rate": 44100, "default": False} in list(rows)
    assert "viola" in run_hairpin("devices", env=jack.env).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--device", "tuba"], ['"tuba"', "viola, JACK"]),
        (["--device", "viola", "--channel", 2], ["no channel 2"]),
    ],
)
def test_a_wrong_device_or_channel_gets_one_clear_message(jack, start_live, arguments, words):
    jack.start().play([0], name="viola")
    hairpin = start_live("listen", *arguments, env=jack.env)
    assert hairpin.finish() == 1
    said = "\n".join(hairpin.stderr)
    assert all(word in said for word in words)
    assert said.count("error:") == 1
    assert "Traceback" not in said
