"""The agent as files for a board."""
