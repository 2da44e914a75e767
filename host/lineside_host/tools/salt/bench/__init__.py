"""The SAL/T bench: the real firmware, in a simulated train, on a real MQTT broker."""
