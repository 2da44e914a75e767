"""The lineside command: it checks, simulates, flashes and monitors."""
