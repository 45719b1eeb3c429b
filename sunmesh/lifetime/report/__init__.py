"""`lifetime.html`: every routing under every stress, and each placement method."""
