"""The outside world: devices, files, the processor, OSC, the monitor, the recorder."""
