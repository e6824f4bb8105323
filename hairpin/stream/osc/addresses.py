"""Read the network addresses and the OSC prefix that a user types."""

import re
import socket
from typing import Any, NamedTuple

from hairpin.errors import UsageError

LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^:\s\[\]]+)):)?(?P<port>[0-9]{1,5})")
_PREFIX_PART = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")  # Pd would route a numeric part as a number
_MAX_PREFIX_LENGTH = 128


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """HOST:PORT, [IPV6]:PORT, or a bare PORT on this computer."""
        found = _ADDRESS.fullmatch(text.strip())
        if not found or not 0 < int(found["port"]) < 65536:
            raise UsageError(
                f'"{text}" is not an address. Write HOST:PORT, such as 127.0.0.1:9000, '
                "with a port from 1 to 65535."
            )
        return cls(found["ipv6"] or found["host"] or LOOPBACK, int(found["port"]))

    def resolve(self) -> tuple[socket.AddressFamily, Any]:
        """Look the host up. IPv4 wins, because patches listen there while `localhost` may mean ::1."""
        host = LOOPBACK if self.host.lower() == "localhost" else self.host
        try:
            found = socket.getaddrinfo(host, self.port, type=socket.SOCK_DGRAM)
        except (OSError, ValueError):
            raise UsageError(
                f'The host "{self.host}" is unknown. Check it, or give its IP address.'
            ) from None
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return family, address

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_prefix(text: str) -> str:
    """The prefix with one leading slash and no trailing one."""
    parts = text.strip("/").split("/")
    if len(text) > _MAX_PREFIX_LENGTH or not all(map(_PREFIX_PART.fullmatch, parts)):
        raise UsageError(
            f'"{text}" cannot be an OSC prefix. Write one such as /stage/violin: '
            f"at most {_MAX_PREFIX_LENGTH} ASCII letters, digits, dots, dashes and underscores, "
            "each part beginning with a letter."
        )
    return "/" + "/".join(parts)
