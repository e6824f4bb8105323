"""TOML files that users write by hand: reading, checking and editing them."""
