"""Every picture: a file for each command, and the palette and canvas that they share."""
