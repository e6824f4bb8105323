"""Where the tests find the checkout's other files."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATCHES = ROOT / "patches"
FIXTURES = ROOT / "tests" / "fixtures"
FAKE_PORTAUDIO = ROOT / "tests" / "support" / "fake_portaudio"
FAKE_WINDOWS = ROOT / "tests" / "support" / "fake_windows"
FAKE_RTMIDI = ROOT / "tests" / "support" / "fake_rtmidi"
