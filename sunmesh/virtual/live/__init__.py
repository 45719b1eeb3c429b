"""Virtual boards that run real MicroPython behind a serial port. See `board.LiveBoard`.

The interpreter is a process of its own. The chip models stay here, and so outlive its restarts.
"""
