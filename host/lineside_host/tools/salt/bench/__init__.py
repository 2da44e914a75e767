"""The SAL/T bench: the real firmware, in a simulated train, on a real MQTT broker.

The `rig` owns one hosted board, and wires its pins to the `train`, the `display` and each `modem`.
The modems' bytes reach the broker through `network`, in step with simulated time. `scenarios` act
on the train and the control centre, never on the firmware, and `log` prints what follows.
"""
