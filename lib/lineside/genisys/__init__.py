"""The Genisys code-line protocol, with no I/O."""
