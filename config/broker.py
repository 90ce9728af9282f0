"""Reading LIFEBOOK_BROKER_URL into what kombu takes."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured


class Broker(NamedTuple):
    url: str
    transport_options: dict[str, object]


EMBEDDED = Broker("memory://localhost", {"polling_interval": 0.01})

#: In seconds. A worker drops a connection that is silent for a second past the health check.
_TIMEOUTS = {"socket_timeout": 3.0, "socket_connect_timeout": 3.0, "health_check_interval": 2.0}
_LONGEST_TIMEOUT = 24 * 60 * 60
_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile")
#: kombu reads these from the URL itself, and fails on any other when it connects.
_KOMBU_OPTIONS = {
    *_FILES,
    "ssl_cert_reqs",
    "ssl_check_hostname",
    "ssl_ca_data",
    "ssl_ciphers",
    "ssl_password",
    "hostname",
    "port",
    "userid",
    "password",
    "virtual_host",
    "credential_provider",
    "heartbeat",
    "insist",
    "login_method",
}
_CERT_REQS = "required optional none CERT_REQUIRED CERT_OPTIONAL CERT_NONE".split()


def read(text: str) -> Broker:
    if text == "memory://":
        return EMBEDDED
    # kombu takes every semicolon to begin another server's URL, even one in a password.
    servers = [_server(url) for url in re.split(r";(?=rediss?://)", text.rstrip(";"))]
    # A lost wake-up costs nothing, so Redis need not keep a copy until it is acknowledged.
    options: dict[str, object] = {"ack_emulation": False, "socket_keepalive": True, **_TIMEOUTS}
    for _, timeouts in servers:
        options.update(timeouts)
    return Broker(";".join(url for url, _ in servers), options)


def _server(text: str) -> tuple[str, dict[str, float]]:
    url = urlsplit(text.replace(";", "%3B"))
    options = dict(parse_qsl(url.query))
    database = int(options.pop("virtual_host", url.path).strip("/") or 0)
    if url.scheme not in ("redis", "rediss") or url.port == 0 or database < 0:
        raise ValueError("not Redis")
    if "%3B" in url.netloc.rpartition("@")[2].upper():
        raise ValueError("not a host")
    if "connect_timeout" in options:
        options["socket_connect_timeout"] = options.pop("connect_timeout")
    timeouts = {name: _seconds(name, options.pop(name)) for name in _TIMEOUTS if name in options}
    _check(options)
    if url.scheme == "rediss":
        # With no such option, kombu trusts any certificate.
        options.setdefault("ssl_cert_reqs", "required")
        options.setdefault("ssl_check_hostname", "true")
    return f"{url.scheme}://{url.netloc}/{database}?{urlencode(options)}".rstrip("?"), timeouts


def _seconds(name: str, text: str) -> float:
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text) or not 0 < float(text) <= _LONGEST_TIMEOUT:
        raise _broker_url_error(f"{name} must be a number of seconds, above 0 and within a day")
    return float(text)


def _check(options: dict[str, str]) -> None:
    # The option is not named, since it may be the end of a password with a question mark in it.
    if options.keys() - _KOMBU_OPTIONS:
        known = ", ".join([*_TIMEOUTS, *sorted(n for n in _KOMBU_OPTIONS if n.startswith("ssl_"))])
        raise _broker_url_error(f"an option is unknown. It takes {known}")
    if options.get("ssl_cert_reqs", "required") not in _CERT_REQS:
        raise _broker_url_error("ssl_cert_reqs must be required or none")
    for name in _FILES:
        if name in options and not Path(options[name]).exists():
            raise _broker_url_error(f"the file in {name} does not exist")


def _broker_url_error(what: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"LIFEBOOK_BROKER_URL: {what}.")
