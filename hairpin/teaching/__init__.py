"""Teaching: takes from files or the microphone, and the vocabulary file that they are written to."""
