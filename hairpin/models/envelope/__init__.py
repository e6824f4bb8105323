"""The ADSR envelopes of recorded notes and their partials, after Timoney et al."""
