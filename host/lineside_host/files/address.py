"""Where an MQTT broker is, as given to `--broker` or in a SAL/T unit's file."""

from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlsplit

from lineside_host.errors import BadInput

DEFAULT_PORT = 1883


@dataclass(frozen=True)
class Address:
    host: str
    port: int = DEFAULT_PORT
    user: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        """The address without its login, fit for a message."""
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def url(self) -> str:
        """The whole address, which `parse_address` reads back."""
        login = ":".join(quote(p, safe="") for p in (self.user, self.password) if p is not None)
        return f"mqtt://{login}@{self}" if login else f"mqtt://{self}"


def parse_address(text: str) -> Address:
    """Read `[mqtt://][USER[:PASSWORD]@]HOST[:PORT]`."""
    text = text.strip()

    def refuse(cause: str) -> BadInput:
        shown = text.rpartition("@")[2]
        return BadInput(f"The broker address {shown!r} {cause}. Write it as HOST or HOST:PORT.")

    try:
        url = urlsplit(text if "://" in text else f"mqtt://{text}")
        (url.hostname or "").encode("idna")
    except ValueError:
        raise refuse("has a faulty host name") from None
    try:
        port = DEFAULT_PORT if url.port is None else url.port
    except ValueError:
        port = 0
    if url.scheme not in ("mqtt", "tcp"):
        raise refuse("is not plain MQTT over TCP (mqtt://)")
    if not url.hostname or any(letter.isspace() for letter in url.hostname):
        raise refuse("names no host")
    if not port:
        raise refuse("needs a port from 1 to 65535")
    if url.path.strip("/") or url.query or url.fragment:
        raise refuse("goes on after the host and port")
    user, password = (part and unquote(part) for part in (url.username, url.password))
    return Address(url.hostname, port, user, password)
