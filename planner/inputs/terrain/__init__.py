"""Elevation files, and the ground that they give a field."""
