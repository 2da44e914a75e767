"""Firmware shared by every board, and by the host."""
