"""Asking a Nominatim-compatible service: slowly, once for each address, and leaving no log."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests

from pipeline.settings.geocoder import Geocoder

USER_AGENT = "schoolrun (school bus planning)"
KEY_VARIABLE = "SCHOOLRUN_GEOCODER_KEY"
RETRY_DELAYS_S = (2.0, 5.0, 15.0)

_TIMEOUT_S = 20
_LONGEST_WAIT_S = 120
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_BAD_QUERY = (400, 414)
_LOGS_OF_URLS = ("urllib3.connectionpool", "urllib3.connection")

Place = dict[str, Any]


class ServiceError(Exception):
    """Its message quotes no address, as those of `requests` do."""


class Service:
    def __init__(self, geocoder: Geocoder, session: requests.Session, idle_s: float) -> None:
        """`idle_s` is the time since any run last asked, so that the rate holds between runs."""
        self._geocoder = geocoder
        self._session = session
        self._interval_s = 60 / geocoder.requests_per_min
        self._ready_at = time.monotonic() + self._interval_s - max(idle_s, 0)

    def search(self, address: str) -> list[Place]:
        for delay_s in (*RETRY_DELAYS_S, None):
            try:
                response = self._get(address)
            except requests.RequestException as error:
                failure, asked_s = f"gave no answer ({type(error).__name__})", 0
            else:
                if response.status_code == 200:
                    return _places(response)
                if response.status_code in _BAD_QUERY:
                    return []
                failure, asked_s = f"answered {response.status_code}", _retry_after_s(response)
                if response.status_code not in _WORTH_RETRYING:
                    break
            if delay_s is None or asked_s > _LONGEST_WAIT_S:
                break
            self._ready_at = max(self._ready_at, time.monotonic() + max(delay_s, asked_s))
        raise ServiceError(failure)

    def _get(self, address: str) -> requests.Response:
        geocoder = self._geocoder
        query = {
            "q": address,
            "format": "json",
            "addressdetails": "1",
            "limit": "10",
            "countrycodes": geocoder.country,
            "email": geocoder.email,
            "key": os.environ.get(KEY_VARIABLE),
        }
        time.sleep(max(self._ready_at - time.monotonic(), 0))
        try:
            with _unlogged():
                return self._session.get(
                    geocoder.search_url,
                    params=query,
                    headers={"User-Agent": USER_AGENT},
                    timeout=_TIMEOUT_S,
                    allow_redirects=False,  # addresses go only where the planner said
                )
        finally:
            self._ready_at = time.monotonic() + self._interval_s


def _places(response: requests.Response) -> list[Place]:
    try:
        answer = response.json()
        places = [
            {"lon": float(p["lon"]), "lat": float(p["lat"]), "address": dict(p["address"])}
            for p in answer
        ]
    except (ValueError, LookupError, TypeError):
        answer, places = None, []
    if not isinstance(answer, list) or not all(map(_is_on_earth, places)):
        raise ServiceError("gave an answer that is not a list of places")
    return places


def _is_on_earth(place: Place) -> bool:
    return bool(abs(place["lon"]) <= 180 and abs(place["lat"]) <= 90)


def _retry_after_s(response: requests.Response) -> int:
    seconds = response.headers.get("Retry-After", "").strip()
    return int(seconds) if seconds.isdecimal() else 0


@contextmanager
def _unlogged() -> Iterator[None]:
    """urllib3 logs each URL, and these hold a child's address."""

    def is_harmless(record: logging.LogRecord) -> bool:
        return "addressdetails=" not in record.getMessage()

    loggers = [logging.getLogger(name) for name in _LOGS_OF_URLS]
    for logger in loggers:
        logger.addFilter(is_harmless)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_harmless)
