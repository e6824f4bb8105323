"""Child processes, folders and the console."""
