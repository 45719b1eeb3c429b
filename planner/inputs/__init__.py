"""Users' files, checked at the edge: scenarios, tables of points, and weather."""
