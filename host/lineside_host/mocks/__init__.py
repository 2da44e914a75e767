"""Boards and chips on a virtual clock, which run the firmware for the simulator and for tests.

One `Scheduler` owns time. A `HostedBoard` runs unchanged firmware, taking turns with the scheduler,
and the firmware's calls to `machine` or `digitalio` act on that board's pins and buses. Chips and
the simulated world listen to those pins and drive them. A mock does what the real part does and
refuses what it refuses, and none knows anything of a railway.
"""

from lineside_host.mocks.board import HostedBoard
from lineside_host.mocks.chips.air import Air
from lineside_host.mocks.chips.nrf24l01 import NRF24L01
from lineside_host.mocks.chips.pca9685 import PCA9685
from lineside_host.mocks.chips.pcf8574 import PCF8574
from lineside_host.mocks.chips.scripted import I2cDevice, SpiDevice, UartDevice
from lineside_host.mocks.clock import Scheduler

__all__ = [
    "NRF24L01",
    "PCA9685",
    "PCF8574",
    "Air",
    "HostedBoard",
    "I2cDevice",
    "Scheduler",
    "SpiDevice",
    "UartDevice",
]
