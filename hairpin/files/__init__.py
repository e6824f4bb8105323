"""Files: audio, TOML, vocabularies and patches, and the ways to write one safely."""
