"""What a node may spend, and what it does spend."""
