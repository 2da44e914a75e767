"""Who may use the panel: this computer's browsers, or those that have the token."""

import ipaddress
import re
import secrets
import socket
from email.message import Message
from urllib.parse import urlsplit

from lineside_host.errors import BadInput

LOOPBACK = "127.0.0.1"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


class Access:
    """Anywhere but on loopback there is always a token: a new one, unless one is given."""

    def __init__(self, host: str = LOOPBACK, token: str | None = None) -> None:
        if token is not None and not re.fullmatch(r"[A-Za-z0-9_-]{12,200}", token):
            raise BadInput("a token is 12 to 200 letters, digits, - or _; leave it out to get one")
        self.host = host.strip().strip("[]").lower()
        self.token = token or (None if _is_loopback(self.host) else secrets.token_urlsafe(16))
        computer = socket.gethostname().lower()
        self._names = {self.host, computer, f"{computer.split('.')[0]}.local"}
        address = _address(self.host)
        self._shown = (
            computer if not self.host or (address and address.is_unspecified) else self.host
        )

    def url(self, port: int) -> str:
        host = f"[{self._shown}]" if ":" in self._shown else self._shown
        return f"http://{host}:{port}/" + (f"?token={self.token}" if self.token else "")

    def objection(self, headers: Message, token: str) -> str | None:
        """Why a request is turned away, if it is."""
        host = headers.get("Host", "")
        if not self._is_ours(host):  # another site's name can be made to lead here
            return "The panel does not answer to that host name."
        if headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "Another site's page cannot use the panel."
        if self.token and not secrets.compare_digest(token.encode(), self.token.encode()):
            return "The panel needs its token. Open the address that `lineside panel` printed."
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        named = name in self._names or _address(name) is not None
        return _is_loopback(name) or (self.token is not None and named)
