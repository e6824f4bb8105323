"""Audio files of any format and state, read in blocks."""
