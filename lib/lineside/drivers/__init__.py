"""Non-blocking drivers for the chips on the boards."""
