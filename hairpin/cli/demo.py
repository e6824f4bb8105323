"""`hairpin demo`"""

from hairpin.cli import live_options, options


def demo(
    seconds: live_options.Seconds = None,
    osc: live_options.Osc = None,
    prefix: live_options.Prefix = None,
    control: live_options.Control = None,
    vocabulary: live_options.Vocabularies = None,
    sureness: options.Sureness = None,
    gate: options.Gate = None,
    latency_cap: options.LatencyCap = None,
    block_size: live_options.BlockSize = None,
    settings_file: live_options.SettingsFile = None,
    as_json: options.Json = False,
    notes: live_options.Notes = False,
) -> None:
    """Analyse a synthesised performance in real time. It needs no audio device, and makes no sound."""
    from hairpin.stream.live.inputs import open_demo
    from hairpin.stream.live.run import run_live
    from hairpin.stream.monitor.display import Display
    from hairpin.stream.settings import load_settings

    settings = load_settings(
        settings_file,
        osc=osc,
        prefix=prefix,
        control=control,
        vocabulary=vocabulary,
        sureness=sureness,
        gate=gate,
        latency_cap=latency_cap,
        block_size=block_size,
        # Whatever the rig says, the demo is one voice, and stays out of the player's own phrases.
        channels=1,
        record="",
        library="",
    )
    run_live(settings, open_demo, Display(as_json=as_json, json_notes=notes), seconds)
