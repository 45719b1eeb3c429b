"""`paths = 2`: the nodes that keep every sensor connected after any one other node dies."""
