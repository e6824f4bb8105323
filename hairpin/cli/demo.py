"""`hairpin demo`"""

from functools import partial
from typing import Any

from hairpin.cli import live_options
from hairpin.cli.replay_options import Loop, Output, Play


@live_options.with_live_flags
def demo(play: Play = False, output: Output = None, loop: Loop = False, **shared: Any) -> None:
    """Analyse a synthesised performance in real time. It needs no audio device; --play lets you hear it."""
    from msgspec.structs import replace

    from hairpin.stream.live.inputs import Replay, open_demo
    from hairpin.stream.live.run import run_live
    from hairpin.stream.monitor.display import Display
    from hairpin.stream.settings import load_settings, with_flags

    flags = live_options.LiveFlags(**shared)
    # Whatever the rig says, the demo is one voice of its own, and stays out of the player's phrases.
    rig = replace(
        load_settings(flags.settings_file), channels=1, range=None, player={}, record="", library=""
    )
    open_source = partial(open_demo, replay=Replay(play, output, loop))
    display = Display(as_json=flags.as_json, json_notes=flags.notes)
    run_live(with_flags(rig, **flags.for_settings()), open_source, display, flags.seconds)
