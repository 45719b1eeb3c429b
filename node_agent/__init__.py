"""Everything that runs on a board. It imports only what MicroPython has built in."""
