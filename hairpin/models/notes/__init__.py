"""Notes as they are played: the gate, their beginnings and their ADSR phases."""
