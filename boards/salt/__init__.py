"""The SAL/T board: it supervises a train's brake and traction relays."""
