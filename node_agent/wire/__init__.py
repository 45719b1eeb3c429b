"""Bytes on the air: frames, records, their cipher and their airtime."""
