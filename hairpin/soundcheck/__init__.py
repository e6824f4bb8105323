"""Measure a room and its players, and keep the result in a settings file."""
