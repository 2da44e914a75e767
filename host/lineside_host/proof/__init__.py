"""Proving a layout, by searching the states of the firmware's own signalling."""
