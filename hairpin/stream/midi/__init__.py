"""MIDI: turning what is heard into messages, and getting them to a port or into a file."""
