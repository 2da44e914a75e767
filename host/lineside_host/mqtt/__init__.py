"""MQTT on the host: a broker's address, a client connection, and a broker to embed."""

from lineside_host.errors import Failure


def missing_extra(error: ImportError) -> Failure:
    """The failure to raise when paho or amqtt cannot be imported."""
    return Failure(
        f"This command needs the MQTT packages ({error.name} is missing). "
        'In a clone of Lineside, run: pip install ".[mqtt]"'
    )
