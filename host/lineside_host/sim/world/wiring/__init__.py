"""The wires and the radio paths between the boards and the true railway.

This is the only way that the two meet. `locomotive` carries the motor pins to a train, and its
encoder's edges back. `trackside` carries sensors and turnout contacts to the supervisor, and its
outputs to the coils. `reception` decides which packets are lost or damaged on the way.
"""
