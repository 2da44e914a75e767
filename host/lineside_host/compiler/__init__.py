"""Turning a layout into the tables that the boards run from."""
