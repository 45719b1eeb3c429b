"""Boards made of chip models, on which the real firmware runs. See `board.VirtualBoard`.

The models share no code with the drivers. They run under MicroPython as well as CPython.
"""
