"""Published plans to look at."""

import csv
import json
import re
import zipfile
from unittest import mock

import pandas as pd

from pipeline.documents import maps
from tests.town import Town

NAMES = [
    *("Ħal Għaxaq", "<script>", "</script>", "=1+1", "../x", "__proto__"),
    *('<img src="x"> &amp; $term', "<!--<script>"),
]
DATES = 'first_day = 2027-01-07\nlast_day = 2027-01-19\ntimezone = "Europe/Malta"\n'


class DatedTown(Town):
    """With a calendar and pupils' names. Each place's name is its id, letter for letter."""

    def __init__(self, folder):
        super().__init__(folder)
        self.top = 'term = "test"\n' + DATES
        self.tables["documents"] = dict.fromkeys(("tender", "driver_sheets", "letters"), False)

    def write(self):
        path = super().write()
        path.write_text(self.top + path.read_text("utf-8").partition("\n")[2], "utf-8")
        for table, prefix in (("schools", ""), ("stops", ""), ("pupils", "Secret ")):
            file = self.folder / f"{table}.csv"
            rows = pd.read_csv(file, dtype=str, keep_default_na=False)
            rows.assign(name=prefix + rows.iloc[:, 0]).to_csv(file, index=False)
        return path

    def plan(self, **overrides):
        with mock.patch.object(maps, "write", wraps=maps.write) as write:
            plan = super().plan(**overrides)
        plan.source = write.call_args.args[1]
        return plan


def two_schools(folder):
    """Buses serve both. One pupil is unserved, and one is not eligible."""
    town = DatedTown(folder)
    town.schools["elm"] = (2250, 1200, "09:30", "16:00")
    town.fill("oak")
    town.fill("elm", households=2)
    town.unserved = town.live(900, 1190)[0]
    town.live(300, 20)
    return town


def oddly_named(folder):
    town = DatedTown(folder)
    town.top = f"term = {json.dumps('</title>' + NAMES[2])}\n{DATES}"
    town.schools = {
        NAMES[2]: (150, 0, "08:30", "15:00"),
        NAMES[4]: (450, 0, "09:30", "16:00"),
    }
    town.stops = {name: (150 + 300 * index, 1800) for index, name in enumerate(NAMES)}
    town.policy["max_walk_m"] = 100
    town.fleet[0]["name"] = NAMES[6]
    for school in town.schools:
        town.fill(school, households=1)
    town.pupils[0] = (NAMES[6], *town.pupils[0][1:])
    return town


def page_content(path):
    return json.loads(re.search('"application/json">(.*)</script>', path.read_text("utf-8"))[1])


def unpack(packed):
    """Lines of (lon, lat), by the published description of the polyline format."""
    numbers = []
    for groups in re.findall("[_-~]*[?-^]", packed["points"]):
        bits = sum(((ord(group) - 63) & 31) << 5 * index for index, group in enumerate(groups))
        numbers.append(~(bits >> 1) if bits & 1 else bits >> 1)
    steps = pd.DataFrame({"lon": numbers[1::2], "lat": numbers[::2]})
    points = iter((steps.cumsum() / 1e5).to_numpy().tolist())
    return [[next(points) for _ in range(count)] for count in packed["counts"]]


def read_feed(path):
    with zipfile.ZipFile(path) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist()}
    return {
        name.removesuffix(".txt"): pd.DataFrame(list(csv.DictReader(text.splitlines())))
        for name, text in texts.items()
    }
