"""A live run, assembled from a source of blocks, the processor, OSC, the recorder and the display."""
