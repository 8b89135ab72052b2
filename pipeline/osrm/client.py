"""OSRM's HTTP interface, version 1: the table and route services."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pipeline.arrays import Floats, Points
from pipeline.errors import DownloadError, InputError
from pipeline.settings.osrm import Osrm

Result = TypeVar("Result")

RETRY_AFTER_S = (1, 4, 15)
_MOST_PER_REQUEST = 500  # osrm-routed's default limit on a route, which also keeps addresses short
_BEARING_RANGE_DEGREES = 30
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_NOT_OSRM = "its answer is not one of OSRM's; check osrm.url, which should end before /table"
_TOO_BIG = "it refused a request as too big; lower osrm.max_table_size to its --max-table-size"
_NO_ROUTE = "it found no route where its own table has one; its data may have changed meanwhile"
_CAUSES = {
    "TooBig": _TOO_BIG,
    "NoSegment": "it has no road for some of the places; check that it holds this district's map",
    "NoTable": "it found no way between any of the places; check that it holds this district's map",
    "NoRoute": _NO_ROUTE,
    "NotImplemented": "it cannot give distances in tables; that needs OSRM 5.18 or later",
    "InvalidQuery": "it did not understand the request; schoolrun needs OSRM 5.18 or later",
    "InvalidUrl": "it did not understand the address; check osrm.url and osrm.profile",
    "InvalidService": "it did not understand the address; osrm.url should end before /table",
}


class Table(NamedTuple):
    seconds: Floats  # infinity where there is no way
    metres: Floats
    sources: Points  # where the server put each on its roads
    destinations: Points
    data_version: str


class _TryAgainError(Exception):
    """Says why."""


class Client:
    """A waypoint is a row of longitude, latitude, and the bearing that the bus faces or NaN.

    No message quotes a request, since its positions may be outside pupils' homes.
    """

    def __init__(self, server: Osrm) -> None:
        import requests  # Slow to import, and most plans name no server.

        self._server, self._session = server, requests.Session()
        self._session.headers["User-Agent"] = "schoolrun (school bus planning)"
        self._most = min(server.max_table_size, _MOST_PER_REQUEST)

    def table(self, sources: Floats, destinations: Floats) -> Table:
        """In blocks whose sources and destinations together are within the server's limit."""
        rows = min(len(sources), max(self._most // 2, self._most - len(destinations)))
        columns = self._most - rows
        blocks = [
            [
                self._block(sources[row : row + rows], destinations[column : column + columns])
                for column in range(0, len(destinations), columns)
            ]
            for row in range(0, len(sources), rows)
        ]
        return Table(
            np.block([[block.seconds for block in row] for row in blocks]),
            np.block([[block.metres for block in row] for row in blocks]),
            np.vstack([row[0].sources for row in blocks]),
            np.vstack([block.destinations for block in blocks[0]]),
            blocks[0][0].data_version,
        )

    def route(self, waypoints: Floats) -> Points:
        """The line through two or more waypoints, without turning round at any."""

        def line_of(answer: Any) -> Points:
            return _points(answer["routes"][0]["geometry"]["coordinates"])

        options = "overview=full&geometries=geojson&continue_straight=true"
        firsts = range(0, len(waypoints) - 1, self._most - 1)
        parts = (waypoints[first : first + self._most] for first in firsts)
        return np.vstack([self._ask("route", part, options, line_of) for part in parts])

    def error(self, cause: str) -> InputError:
        return InputError(f"The OSRM server at {self._server.url} cannot be used: {cause}")

    def _block(self, sources: Floats, destinations: Floats) -> Table:
        shape = len(sources), len(destinations)

        def table_of(answer: Any) -> Table:
            if "durations" in answer and "distances" not in answer:
                raise self.error(_CAUSES["NotImplemented"])
            both = np.array([answer["durations"], answer["distances"]], dtype=float)
            ends = [
                _points([waypoint["location"] for waypoint in answer[name]])
                for name in ("sources", "destinations")
            ]
            if both.shape[1:] != shape or tuple(map(len, ends)) != shape:
                raise ValueError("not the table that was asked for")
            both = np.where(np.isfinite(both).all(axis=0), both, np.inf)
            return Table(both[0], both[1], ends[0], ends[1], str(answer.get("data_version")))

        numbers = [str(number) for number in range(sum(shape))]
        options = (
            f"sources={';'.join(numbers[: shape[0]])}&destinations={';'.join(numbers[shape[0] :])}"
            "&annotations=duration,distance"
        )
        table = self._ask("table", np.vstack((sources, destinations)), options, table_of)
        # OSRM's tables now and then hold a negative distance, where its routes do not.
        for row, column in np.argwhere((table.seconds < 0) | (table.metres < 0)):
            ends = np.vstack((sources[row], destinations[column]))
            drive = self._ask("route", ends, "overview=false", _seconds_and_metres)
            table.seconds[row, column], table.metres[row, column] = drive
        return table

    def _ask(
        self, service: str, waypoints: Floats, options: str, read: Callable[[Any], Result]
    ) -> Result:
        server = self._server
        positions = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat, _ in waypoints)
        url = f"{server.url}/{service}/v1/{server.profile}/{positions}?{options}"
        url += "&generate_hints=false"
        if not np.isnan(waypoints[:, 2]).any():
            ranges = (f"{round(each) % 360},{_BEARING_RANGE_DEGREES}" for each in waypoints[:, 2])
            url += f"&bearings={';'.join(ranges)}"
        for wait_s in (0, *RETRY_AFTER_S):
            time.sleep(wait_s)
            try:
                return read(self._get(url))
            except _TryAgainError as failure:
                cause = str(failure)
            except InputError:
                raise
            except (LookupError, TypeError, ValueError):
                raise self.error(_NOT_OSRM) from None
        raise DownloadError(
            f"The OSRM server at {server.url} failed {len(RETRY_AFTER_S) + 1} times running: "
            f"{cause}. Run the plan again when it is back, or take [osrm] out of the plan file."
        )

    def _get(self, url: str) -> Any:
        import requests

        timeout_s = self._server.timeout_s
        try:
            # A redirect would send the positions to a server that the user did not name.
            response = self._session.get(url, timeout=timeout_s, allow_redirects=False)
        except requests.exceptions.SSLError:
            raise self.error("no secure connection could be made; check its certificate") from None
        except requests.Timeout:
            raise _TryAgainError(f"no answer came in {timeout_s:g} s (osrm.timeout_s)") from None
        except requests.RequestException:
            raise _TryAgainError("the connection was refused or broken") from None
        status = response.status_code
        if status in _WORTH_RETRYING:
            raise _TryAgainError(f"it answered with HTTP status {status}")
        if 300 <= status < 400:
            raise self.error("it redirects to another address; give that one as osrm.url")
        if status in (401, 403, 407):
            raise self.error(f"it refused access (HTTP status {status})")
        if status in (413, 414, 431):
            raise self.error("it refused a request as too long; lower osrm.max_table_size")
        answer = response.json()
        if (code := answer["code"]) != "Ok":
            raise self.error(_CAUSES.get(code, f"it answered {str(code)[:40]!r}"))
        return answer


def _seconds_and_metres(answer: Any) -> tuple[float, float]:
    seconds, metres = (float(answer["routes"][0][name]) for name in ("duration", "distance"))
    if not (seconds >= 0 and metres >= 0):
        raise ValueError("not a drive")
    return seconds, metres


def _points(positions: Any) -> Points:
    points = np.array(positions, dtype=float)
    if points.shape[1:] != (2,) or not (np.abs(points) <= (180, 90)).all():
        raise ValueError("not positions")
    return points
