"""The locomotive board: it drives the motor to the end of its authority."""
