"""Boards and chips on a virtual clock, which run the firmware for the simulator and for tests."""

from lineside_host.mocks.board import HostedBoard
from lineside_host.mocks.chips.air import Air
from lineside_host.mocks.chips.nrf24l01 import NRF24L01
from lineside_host.mocks.chips.pcf8574 import PCF8574
from lineside_host.mocks.clock import Scheduler

__all__ = ["NRF24L01", "PCF8574", "Air", "HostedBoard", "Scheduler"]
