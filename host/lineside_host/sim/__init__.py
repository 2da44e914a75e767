"""The simulator: the real firmware of every board, on a physical model of the railway."""
