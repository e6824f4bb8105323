"""What a live run shows: the monitor, plain lines or JSON, all from a process of their own."""
