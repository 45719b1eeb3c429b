"""Serving the app from a thread."""

import ipaddress
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI

from gateway.workers import working
from planner.errors import InputError

_FINISH_S = 2


def parse_loopback(text: str) -> tuple[str, int]:
    """HOST:PORT. The pages ask for no password, so only this machine may reach them."""
    try:
        parts = urlsplit(f"//{text}")
        host, port = parts.hostname, parts.port
        if not host or port is None or parts.netloc != text:
            raise ValueError
    except ValueError:
        raise InputError(
            f"--http: cannot read '{text}'. Write HOST:PORT, as in 127.0.0.1:8080."
        ) from None
    if host == "localhost":
        return "127.0.0.1", port
    if not _is_loopback(host):
        raise InputError(
            f"--http: {host} is not a loopback address, and the dashboard has no password. "
            f"Give 127.0.0.1:{port}, and reach it from elsewhere with "
            f"`ssh -L {port}:127.0.0.1:{port} THIS_MACHINE`."
        )
    return host, port


def listen(host: str, port: int) -> socket.socket:
    """Port 0 picks a free one."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]  # the rest repeats the address
        raise ConnectionError(
            f"{_url(host, port)}: cannot listen here ({reason}). Choose another port with --http."
        ) from None


@contextmanager
def serving(
    app: FastAPI, listener: socket.socket, failed: threading.Event | None = None
) -> Iterator[str]:
    """Gives the URL. A request that comes before the server is ready waits for it."""
    config = uvicorn.Config(
        app, log_config=None, lifespan="off", ws="none", timeout_graceful_shutdown=_FINISH_S
    )
    server, url = uvicorn.Server(config), _url(*listener.getsockname()[:2])

    def stop() -> None:
        server.should_exit = True

    with working("serving pages", lambda: server.run([listener]), stop, failed):
        yield url


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
