"""MicroPython that is sent to a board as text. The host never imports it."""
