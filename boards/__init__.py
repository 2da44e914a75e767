"""The code that only one kind of board uses."""
