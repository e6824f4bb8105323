"""What the curves mean: vocabularies, the segmental decoder, ADSR phases, matching."""
