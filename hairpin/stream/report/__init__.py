"""What the commands make of a file: spans of time, exports and plots."""
