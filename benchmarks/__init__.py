"""Scripts that measure Hairpin's speed and accuracy."""
