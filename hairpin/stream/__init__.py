"""Real time: the processor, and everything between a live input and a patch."""
