"""The built-in gestures: features, the network, segment costs and sizes."""
