import json

import pytest

from hairpin.errors import HairpinError
from hairpin.stream.device.choice import choose_device, find_again
from hairpin.stream.device.hardware import Device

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


def windows(*sockets, pins=(), asio=(), default=1):
    """A list as PortAudio makes it on Windows. `pins` are the names under WDM-KS."""
    return listing(
        *((name[:31], "MME") for name in ("Microsoft Sound Mapper - Input", *sockets)),
        *((name, "Windows DirectSound") for name in ("Primary Sound Capture Driver", *sockets)),
        *((name, "ASIO") for name in asio),
        *((name, "Windows WASAPI") for name in sockets),
        *((name, "Windows WDM-KS") for name in pins),
        default=default,
    )


BUILT_IN, INTERFACE = "Microphone Array (Realtek(R) Audio)", "Analogue 1 + 2 (2- Focusrite USB Audio)"
REALTEK_PINS = "Microphone Array (Realtek HD Audio Mic input)", "Stereo Mix (Realtek HD Audio Stereo input)"
SCARLETT_PIN = "Analogue 1 + 2 (Scarlett 2i2 USB)"
LAPTOP = windows(BUILT_IN, pins=REALTEK_PINS)
STUDIO = windows(BUILT_IN, INTERFACE, pins=[*REALTEK_PINS, SCARLETT_PIN])


@pytest.mark.parametrize(
    "query", ["mic", "micro", "microphone", "realtek", "array real", BUILT_IN[:31], None]
)
def test_a_lone_microphone_is_one_device_under_all_its_windows_names(query):
    assert choose_device(LAPTOP, query).full_name == f"{BUILT_IN}, Windows WASAPI"


@pytest.mark.parametrize(
    ("query", "chosen"),
    [
        ("focusrite", f"{INTERFACE}, Windows WASAPI"),
        ("scarlett", f"{INTERFACE}, Windows WASAPI"),  # only WDM-KS has that word
        ("scarlett mme", f"{INTERFACE[:31]}, MME"),
        ("focusrite usb mme", f"{INTERFACE[:31]}, MME"),  # MME has cut "USB" off
        ("scarlett wdm", f"{SCARLETT_PIN}, Windows WDM-KS"),
        ("focusrite wdm-ks", f"{SCARLETT_PIN}, Windows WDM-KS"),
        ("mapper", "Microsoft Sound Mapper - Input, MME"),
    ],
)
def test_any_name_of_an_interface_finds_it_under_the_host_api_asked_for(query, chosen):
    assert choose_device(STUDIO, query).full_name == chosen


@pytest.mark.parametrize("device", STUDIO, ids=lambda device: device.full_name)
def test_every_listed_name_picks_its_own_entry(device):
    assert choose_device(STUDIO, device.full_name) == device


def test_a_name_that_mme_cut_by_bytes_is_recognised():
    whole, cut = "マイク配列 (Realtek High Definition Audio)", "マイク配列 (Realtek High Defini"
    assert choose_device(listing((cut, "MME"), (whole, "Windows DirectSound")), None).name == whole


@pytest.mark.parametrize(
    ("devices", "query"),
    [
        (STUDIO, "stereo mix"),
        (listing((SCARLETT_PIN, "Windows WDM-KS")), None),
        # An empty socket of the computer's own must not pass for the webcam.
        (windows("Microphone (C920)", pins=["Microphone (Realtek HD)", "Capture (C920)"]), "realtek"),
        (windows("Microphone (C920)", pins=["Microphone (Realtek HD)", "Microphone (Webcam)"]), "realtek"),
    ],
)
def test_wdm_ks_is_never_opened_unasked(devices, query):
    with pytest.raises(HairpinError, match=r"(?s)locks other programs out.*, Windows WDM-KS"):
        choose_device(devices, query)


def test_two_devices_that_mme_cuts_to_one_name_stay_two():
    left, right = (f"Microphone (Wireless Receiver {side})" for side in ("1 Left", "1 Right"))
    with pytest.raises(HairpinError, match=r"several inputs.*\n.*Left.*WASAPI\n.*Right.*WASAPI$"):
        choose_device(windows(left, right), "wireless")
    assert choose_device(windows(left, right, default=2), None).number == 2


def test_a_loaded_asio_driver_stands_for_its_makers_sockets_only():
    devices = windows(INTERFACE, "Microphone (USB Webcam)", asio=["Focusrite USB ASIO"])
    assert choose_device(devices, "focusrite").host_api == "ASIO"
    assert choose_device(devices, None).host_api == "Windows WASAPI"
    with pytest.raises(HairpinError, match="several"):
        choose_device(devices, "usb")


def test_asking_for_asio_where_there_is_none_says_what_it_needs():
    with pytest.raises(HairpinError, match=r"(?s)No ASIO driver.*maker's driver.*Focusrite"):
        choose_device(STUDIO, "focusrite asio")
    with pytest.raises(HairpinError, match="No input is called"):
        choose_device(STUDIO, "casio")


def test_a_device_is_found_again_when_its_new_number_moves_mmes_cut():
    plain, numbered = listing((MICROPHONE[:31], "MME"), (MICROPHONE.replace("(", "(2- ")[:31], "MME"))
    assert (find_again([numbered], plain), find_again([plain], numbered)) == (numbered, plain)
    with pytest.raises(HairpinError):
        find_again(listing(("Microphone (2- Scarlett Solo US", "MME")), plain)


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
