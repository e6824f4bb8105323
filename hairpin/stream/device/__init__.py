"""Sound cards. PortAudio runs in a process of its own and writes to a ring buffer in shared memory."""
