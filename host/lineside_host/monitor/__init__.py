"""Talking to a board over its USB console."""
