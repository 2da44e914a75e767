"""Reading a layout file, and what follows from it."""
