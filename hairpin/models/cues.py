"""The labels that the gesture network tells apart, by track."""

CUES = {
    "loudness": ("none", "steady", "crescendo", "decrescendo", "sforzando", "tremolo"),
    "pitch": ("none", "steady", "glissando_up", "glissando_down", "trill", "vibrato"),
}
