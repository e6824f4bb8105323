"""Gestures that are patterns of primitives: contours, fits, segment costs, and learning one from takes."""
