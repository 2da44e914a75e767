"""The track graph, the interlocking and the dispatcher, with no I/O."""
