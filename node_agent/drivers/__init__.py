"""Drivers for the radios and sensors. Results are integers, with their units in their names."""
