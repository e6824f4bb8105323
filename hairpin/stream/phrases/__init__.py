"""Phrases of a live run: cutting them, keeping them safely on disk, and matching them."""
