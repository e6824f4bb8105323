"""OSC: sending events to patches, and taking commands from them."""
