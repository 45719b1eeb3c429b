"""Keeping a sleeping mesh together: time, slots, neighbours, routes and the queue."""
