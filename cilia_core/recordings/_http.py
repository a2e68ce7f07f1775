"""Requests that name the program, and wait for a busy server, within bounds."""

import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any, TypeVar

from .. import __version__
from .._support.waiting import LOG

Result = TypeVar("Result")
#: Zenodo asks programs to name themselves, and has throttled those that do not.
USER_AGENT = f"cilia-core/{__version__} (the Cilia Book, an edition of arXiv:2512.10727)"
REQUEST: dict[str, Any] = {"timeout": 30, "headers": {"User-Agent": USER_AGENT}}
BUSY = (429, 500, 502, 503, 504)
TRIES, LONGEST_WAIT = 6, 120  # seconds; Zenodo counts requests by the minute


def get(address: str) -> Any:
    import requests

    answer = requests.get(address, **REQUEST)
    answer.raise_for_status()
    return answer


def patiently(request: Callable[[], Result], *, reconnect: bool = False) -> Result:
    """`request()`, tried again while the server is busy, or with `reconnect` if the line breaks."""
    from requests.exceptions import ChunkedEncodingError, ConnectionError, HTTPError, Timeout

    attempts = count(1)
    while True:
        try:
            return request()
        except HTTPError as error:
            if error.response is None or error.response.status_code not in BUSY:
                raise
            cause = f"the server is busy ({error.response.status_code})"
            asked = _seconds(error.response.headers.get("Retry-After", ""))
        except (ChunkedEncodingError, ConnectionError, Timeout):
            if not reconnect:
                raise
            cause, asked = "the connection broke", None
        if asked is not None and asked > LONGEST_WAIT:
            raise OSError(f"{cause}, and asks for a pause of {asked / 60:,.0f} minutes")
        if (attempt := next(attempts)) == TRIES:
            raise OSError(f"{cause}, on each of {TRIES} tries")
        wait = 2 ** (attempt - 1) if asked is None else asked
        LOG.warning("%s; trying again in %.0f s. Ctrl-C stops, and keeps whole files", cause, wait)
        time.sleep(wait)


def _seconds(retry_after: str) -> float | None:
    """The header gives either seconds or a date."""
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    with suppress(InvalidHeader, ValueError, OverflowError):
        return Retry().parse_retry_after(retry_after)
    return None
