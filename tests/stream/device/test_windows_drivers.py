"""The commands on a fake PortAudio that lists its devices as the one for Windows does."""

import json

from tests.support.live_checks import assert_stops_cleanly, held_note

pytest_plugins = ["tests.support.rig"]

INTERFACE = {"names": ["Line (Fake Card)", "Fake Card"], "host_apis": ["Windows WASAPI", "ASIO"]}


def rows_of(done):
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_devices_loads_asio_only_on_request(card, run_hairpin):
    def host_apis(*flags):
        return [row["host_api"] for row in rows_of(run_hairpin("devices", "--json", *flags, env=env))]

    env = card(**INTERFACE)
    assert (host_apis(), host_apis("--asio")) == (["Windows WASAPI"], ["Windows WASAPI", "ASIO"])
    assert "No ASIO driver" in run_hairpin("devices", "--asio", env=card()).stderr


def test_asio_in_the_name_opens_the_driver_and_reopens_it_after_a_loss(card, start_live, receiver):
    hairpin = start_live("listen", "--device", "fake asio", env=card(held_note(1), freeze=0.2, **INTERFACE))
    hairpin.wait_until(lambda: len(receiver.statuses("listening")) > 1)
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    assert all(detail.startswith("Fake Card, ASIO") for detail in receiver.statuses("listening"))


def test_the_default_is_wasapis_when_mme_cannot_tell_two_devices_apart(card, run_hairpin):
    left, right = (f"Microphone (Wireless Receiver 1 {side})" for side in ("Left", "Right"))
    env = card(
        names=[right[:31], left[:31], left, right],
        host_apis=["MME", "MME", "Windows WASAPI", "Windows WASAPI"],
        defaults={"MME": 0, "Windows WASAPI": 3},
    )
    rows = rows_of(run_hairpin("devices", "--json", env=env))
    assert [row["name"] for row in rows if row["default"]] == [right]


def test_a_device_whose_name_cannot_be_decoded_does_not_hide_the_others(card, run_hairpin):
    rows = rows_of(run_hairpin("devices", "--json", env=card(names=["Entr\udce9e", "Fake Card"])))
    assert [row["name"] for row in rows] == ["Fake Card"]
