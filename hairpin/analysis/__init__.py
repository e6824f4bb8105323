"""A file through the processor: its spans, traces and exports."""
