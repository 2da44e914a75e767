"""MQTT on the host: a broker's address, a client connection, and a broker to embed."""
