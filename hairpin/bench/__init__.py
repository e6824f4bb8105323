"""`hairpin bench`: latency and load on this machine."""
