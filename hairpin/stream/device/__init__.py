"""Sound cards, and recordings paced like one. PortAudio runs in a process of its own, beyond a ring."""
