"""The names that firmware needs on a board and on the host alike."""

# Boards have no `typing`, so imports made only for annotations go under this flag.
TYPE_CHECKING = False


def const(value: int) -> int:
    """Mark a constant. MicroPython's compiler folds `NAME = const(...)` wherever it came from."""
    return value
