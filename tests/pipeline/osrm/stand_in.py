"""A stand-in for osrm-routed on loopback: two-way straight streets, routed by NetworkX."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import networkx as nx
import numpy as np
import shapely

from tests.pipeline.safety.risky_town import in_metres
from tests.town import lon_lat

METRES_PER_S = 10


class Router:
    """Its vertices are streets in one direction. A bus never turns back along the one it is on."""

    def __init__(self, blocks):
        self.streets = [way for ends in blocks for way in (ends, ends[::-1])]
        self.lines = shapely.linestrings(self.streets)
        self.bearings = np.array(
            [np.degrees(np.arctan2(*np.subtract(b, a))) for a, b in self.streets]
        )
        self.graph = nx.DiGraph()
        for first, (a, b) in enumerate(self.streets):
            onward = (n for n, (c, d) in enumerate(self.streets) if c == b and d != a)
            self.graph.add_edges_from(((first, n) for n in onward), m=self.lines[first].length)
        self.searches = {}

    def snap(self, position, bearing):
        point = in_metres(shapely.Point(position))
        apart_m = shapely.distance(self.lines, point)
        if bearing:
            apart_m[np.abs((self.bearings - bearing[0] + 180) % 360 - 180) > bearing[1]] = np.inf
        street = int(apart_m.argmin())
        return street, self.lines[street].project(point)

    def position(self, place):
        return self.lines[place[0]].interpolate(place[1]).coords[0]

    def drive(self, start, end):
        """Metres and corners, or None."""
        if start[0] == end[0] and start[1] <= end[1]:
            return end[1] - start[1], [self.position(end)]
        if start[0] not in self.searches:
            onward = set(self.graph[start[0]]) if start[0] in self.graph else ()
            found = nx.multi_source_dijkstra(self.graph, onward, weight="m") if onward else ({}, {})
            self.searches[start[0]] = found
        metres, paths = self.searches[start[0]]
        if end[0] not in metres:
            return None
        corners = [self.streets[street][0] for street in paths[end[0]]]
        to_corner_m = self.lines[start[0]].length - start[1]
        return to_corner_m + metres[end[0]] + end[1], [*corners, self.position(end)]

    def table(self, places, query):
        ends = {
            name: [places[int(index)] for index in query[name].split(";")]
            for name in ("sources", "destinations")
        }
        drives = [[self.drive(a, b) for b in ends["destinations"]] for a in ends["sources"]]
        answer = {
            name: [[drive and round(drive[0] / unit, 1) for drive in row] for row in drives]
            for name, unit in (("durations", METRES_PER_S), ("distances", 1))
            if name[:-1] in query.get("annotations", "duration")
        }
        for name, some in ends.items():
            answer[name] = [{"location": lon_lat(*self.position(place))} for place in some]
        return answer

    def route(self, places, query):
        if query["overview"] == "false":
            metres = round(self.drive(*places)[0], 1)
            return {"routes": [{"duration": metres / METRES_PER_S, "distance": metres}]}
        assert (query["overview"], query["geometries"]) == ("full", "geojson")
        corners = [at for pair in pairwise(places) for at in self.drive(*pair)[1]]
        line = [lon_lat(*at) for at in (self.position(places[0]), *corners)]
        return {"routes": [{"geometry": {"type": "LineString", "coordinates": line}}]}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.paths.append(self.path)
        status, body = server.mishaps.pop(0) if server.mishaps else self.answer()
        if status is None:
            return  # hangs up
        self.send_response(status)
        if status == 302:
            self.send_header("Location", f"{server.url}/elsewhere")
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def answer(self):
        server, url = self.server, urlsplit(self.path)
        _, service, _, _, positions = url.path.split("/")
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        positions = [tuple(map(float, each.split(","))) for each in positions.split(";")]
        if len(positions) > server.max_table_size:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        bearings = [None] * len(positions)
        if "bearings" in query:
            bearings = [tuple(map(int, each.split(","))) for each in query["bearings"].split(";")]
        places = [server.router.snap(*each) for each in zip(positions, bearings, strict=True)]
        return 200, {"code": "Ok"} | getattr(server.router, service)(places, query)

    def log_message(self, *_):
        pass


@contextmanager
def serving(blocks):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.router, server.paths, server.mishaps = Router(blocks), [], []
        server.url, server.max_table_size = f"http://127.0.0.1:{server.server_port}", 100
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
