"""The nodes of a plan, each at its own site and with its own age."""
