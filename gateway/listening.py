"""Ports that ask for no password, and so are for this machine alone. `flag` names the option."""

import ipaddress
import socket
from urllib.parse import urlsplit

from planner.errors import InputError


def parse_loopback(flag: str, text: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{text}")
        host, port = parts.hostname, parts.port
        if not host or port is None or parts.netloc != text:
            raise ValueError
    except ValueError:
        raise InputError(
            f"{flag}: cannot read '{text}'. Write HOST:PORT, as in 127.0.0.1:8080."
        ) from None
    if host == "localhost":
        return "127.0.0.1", port
    if not _is_loopback(host):
        raise InputError(
            f"{flag}: {host} is not a loopback address, and this port has no password. "
            f"Give 127.0.0.1:{port}, and reach it from elsewhere with "
            f"`ssh -L {port}:127.0.0.1:{port} THIS_MACHINE`."
        )
    return host, port


def listen(flag: str, host: str, port: int) -> socket.socket:
    """Port 0 picks a free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]  # the rest repeats the address
        raise ConnectionError(
            f"{_join(host, port)}: cannot listen here ({reason}). Choose another port with {flag}."
        ) from None


def address_of(listener: socket.socket) -> str:
    return _join(*listener.getsockname()[:2])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _join(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
