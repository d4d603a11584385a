"""Where a webhook may point. Nothing here touches the network."""

import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from django.conf import settings
from urllib3.util import Url, parse_url

from rates.errors import Refused

CARRY_IPV4 = [ip_network(network) for network in ("::/96", "::ffff:0:0/96", "64:ff9b::/96")]


def check_url(text: str) -> Url:
    """What can be told from the URL alone. A name's addresses are checked at each delivery, as they can change."""
    try:
        url = parse_url(text)
    except ValueError:
        url = Url()
    if url.scheme not in ("http", "https") or not url.host or url.auth:
        raise Refused("url: must be like https://example.com/hook, with no user name or password")
    if address := _written_address(url.host.strip("[]").rstrip(".")):
        check_address(address, url)
    elif url.scheme == "http" and not settings.WEBHOOK_NETWORKS:
        raise Refused("url: must begin with https://")
    return url


def check_address(text: str, url: Url) -> None:
    address = ip_address(text)
    if isinstance(address, IPv6Address):
        carried = IPv4Address(address.packed[-4:]) if any(address in each for each in CARRY_IPV4) else None
        address = address if text == "::1" else carried or address.sixtofour or address
    if any(address in ip_network(network) for network in settings.WEBHOOK_NETWORKS):
        return
    if not address.is_global or address.is_multicast or getattr(address, "is_site_local", False):
        raise Refused("url: points to a private address; use a public one, or ask the operator to allow its network")
    if url.scheme != "https":
        raise Refused("url: must begin with https://")


def _written_address(host: str) -> str | None:
    if host == "localhost" or host.endswith(".localhost"):
        return "127.0.0.1"
    with suppress(ValueError):
        return str(ip_address(host))
    with suppress(OSError, ValueError):
        return socket.inet_ntoa(socket.inet_aton(host))  # The old forms, such as 2130706433 and 0x7f.1.
    return None
