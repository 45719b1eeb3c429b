"""How many nodes to put at each site, so that they can keep watch for ever."""
