"""The next revision of a plan, from what has become of its nodes."""
