"""What the curves mean: notes, gestures, envelopes, matching. At this level, what assembles a voice."""
