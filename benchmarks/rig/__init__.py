"""Real things to run Hairpin against: a child process, a JACK server and an OSC receiver."""
