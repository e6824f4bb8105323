"""The parts of the recorder: cutting phrases, and keeping them safely on disk."""
