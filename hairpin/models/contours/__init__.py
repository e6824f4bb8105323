"""Turn frames of descriptors into the curves that the decoders read."""
