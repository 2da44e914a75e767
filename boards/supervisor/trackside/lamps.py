"""One lamp of a signal or a crossing, on whichever kind of pin it has."""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.trackside.channels import Channel
    from boards.supervisor.trackside.pinbanks import PinBanks, Switch
    from lineside.config import SupervisorConfig

_FIRST_PCA9685 = const(0x40)


def lamp(
    config: "SupervisorConfig", pins: "PinBanks", pin: list, active_low: bool
) -> "Switch | Channel":
    """It starts dark."""
    if "pca9685" in config.PARTS:  # noqa: SIM102 - alone, this test is decided when flashing
        if pin[0] >= _FIRST_PCA9685:
            from boards.supervisor.trackside import channels

            channel = channels.Channel(pins, pin, active_low)
            channel.set(False)
            return channel
    return pins.switch(pin, active_low, False)
