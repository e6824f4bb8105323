"""`hairpin demo`"""

from functools import partial
from typing import Any

from hairpin.cli import live_options


@live_options.with_live_flags
def demo(**shared: Any) -> None:
    """Analyse a synthesised performance in real time. It needs no audio device; --play lets you hear it."""
    from msgspec.structs import replace

    from hairpin.stream.live.inputs import open_demo
    from hairpin.stream.settings import load_settings, with_flags

    flags = live_options.LiveFlags(**shared)
    # Whatever the rig says, the demo is one voice of its own, and stays out of the player's phrases.
    rig = replace(
        load_settings(flags.settings_file), channels=1, range=None, player={}, record="", library=""
    )
    flags.run(with_flags(rig, **flags.for_settings()), partial(open_demo, replay=flags.replay()))
