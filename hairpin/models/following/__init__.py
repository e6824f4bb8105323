"""Where in a piece the player is: the notes of a reference, the online alignment, and cues."""
