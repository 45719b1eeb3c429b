"""Running the core on an ESP32. A board's `main.py` calls `start.main()`."""
