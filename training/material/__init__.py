"""What the networks learn from: real performances, and lines assembled from real notes, with their truth."""
