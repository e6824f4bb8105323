"""`hairpin demo`"""

from functools import partial
from typing import Any

from hairpin.cli import live_options
from hairpin.cli.output import print_warning


@live_options.with_live_flags
def demo(**shared: Any) -> None:
    """Analyse a synthesised performance in real time. It needs no audio device; --play lets you hear it.

    With --follow, the synthetic player performs that piece.
    """
    from msgspec.structs import replace

    from hairpin.stream.live.inputs import open_demo, open_demo_player
    from hairpin.stream.settings import load_settings, with_flags

    flags = live_options.LiveFlags(**shared)
    # Whatever the rig says, the demo is one voice of its own, and stays out of the player's phrases.
    rig = replace(
        load_settings(flags.settings_file),
        channels=1,
        range=None,
        player={},
        record="",
        library="",
        follow_channel=None,
    )
    settings = with_flags(rig, **flags.for_settings())
    reference = settings.read_reference(print_warning)
    open_source = partial(open_demo_player, reference) if reference else partial(open_demo)
    flags.run(settings, partial(open_source, replay=flags.replay()), reference)
