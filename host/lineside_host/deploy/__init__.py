"""Building a board's files, and copying them to a folder, a drive or a board."""
