"""Sound cards. PortAudio runs in a process of its own at the far end of a ring in shared memory."""
