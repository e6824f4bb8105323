"""Every input is analysed at one rate, so that settings mean the same on any device."""

ANALYSIS_RATE_HZ = 16_000  # holds a 4 kHz fundamental and the bands that carry loudness
HOP_SAMPLES = 64
HOP_S = HOP_SAMPLES / ANALYSIS_RATE_HZ
FRAME_RATE_HZ = ANALYSIS_RATE_HZ // HOP_SAMPLES

# Pitch and notes are judged in steps of two hops.
HOPS_A_STEP = 2
STEP_S = HOPS_A_STEP * HOP_S
