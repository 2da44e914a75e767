"""MQTT on the host: a client connection, and a broker to embed.

`client` owns one connection, and subscribes again after a break. `broker` runs a real broker on
loopback for a bench that was given none. Payloads pass through as bytes: checking and signing them
is left to the caller.
"""
