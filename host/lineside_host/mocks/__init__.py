"""Boards and chips on a virtual clock, which run the firmware for the simulator and for tests."""

from lineside_host.mocks.air import Air
from lineside_host.mocks.board import HostedBoard
from lineside_host.mocks.clock import Scheduler
from lineside_host.mocks.nrf24l01 import NRF24L01
from lineside_host.mocks.pcf8574 import PCF8574

__all__ = ["NRF24L01", "PCF8574", "Air", "HostedBoard", "Scheduler"]
