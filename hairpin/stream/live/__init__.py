"""The live path: from a source of blocks, through the processor, to OSC."""
