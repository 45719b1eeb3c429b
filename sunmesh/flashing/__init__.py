"""Putting the agent on a board, and looking at one, over its serial port."""
