"""What every drive offers, and what feedback may know of a move, as types alone.

Import it only under TYPE_CHECKING.
"""

from typing import Protocol

class Drive(Protocol):
    def start(self, reverse: bool, /) -> None:
        """Begin to move the blades."""
        ...

    def hold(self, reverse: bool, /) -> None:
        """The blades lie this way already, under a train. Keep them there, and move nothing."""
        ...

    def follow(self, elapsed_ms: int, /) -> bool:
        """Called at each step once `start` has reached the pins. True when it has done its part."""
        ...

    def stop(self) -> None:
        """Switch off whatever may not be left on."""
        ...

    def has_dropped(self) -> bool:
        """Whether the boot has found it letting go of blades that it may have held reverse."""
        ...

    def is_pulsing(self) -> bool:
        """Whether something is on that must be switched off on time."""
        ...

class Move(Protocol):
    """One turnout's latest move, as `turnouts.Machine` keeps it."""

    index: int
    driven: int
    under_train: bool

    def finish(self) -> None: ...
    def give_up(self) -> None: ...
