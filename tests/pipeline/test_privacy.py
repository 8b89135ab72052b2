"""No public file, opened in its own format, holds a pupil's id, name, address or home."""

import re
import sqlite3
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pypdf
import pytest
import shapely

from tests.town import Town, lon_lat

DOORS = [(1613, 17), (2217, 283), (911, 1657)]
SECRETS = ("kid0", "family1", "family2", "Unlikelyname", "Secret Street")


def text_of(path):
    if path.suffix in (".zip", ".xlsx"):
        with zipfile.ZipFile(path) as archive:
            return " ".join(archive.read(name).decode() for name in archive.namelist())
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if path.suffix == ".gpkg":
        return " ".join(sqlite3.connect(path).iterdump())
    if path.suffix == ".parquet":
        return pd.read_parquet(path).drop(columns="geometry", errors="ignore").to_csv()
    return path.read_text(encoding="utf-8")


def points_of(path, text):
    """From its geometry, and from any pair of numbers in its text that could be a position."""
    numbers = np.array(re.findall(r"\d+\.\d{4,}", text), float)
    pairs = [
        np.column_stack([numbers[:-1], numbers[1:]]),
        np.column_stack([numbers[1:], numbers[:-1]]),
    ]
    layers = []
    if path.suffix == ".gpkg":
        layers = [
            geopandas.read_file(path, layer=n) for n, kind in pyogrio.list_layers(path) if kind
        ]
    elif path.suffix == ".parquet" and "geometry" in pd.read_parquet(path):
        layers = [geopandas.read_parquet(path)]
    return np.vstack([*pairs, *(shapely.get_coordinates(layer.geometry) for layer in layers)])


def leaks(path):
    text = text_of(path)
    found = [secret for secret in SECRETS if secret in text]
    points = points_of(path, text)
    # Degrees: about 7 m.
    return found + [at for at in DOORS if (np.abs(points - lon_lat(*at)).max(axis=1) < 7e-5).any()]


@pytest.fixture(scope="module", params=["first plan", "re-plan"])
def plan(request, tmp_path_factory):
    town = Town(tmp_path_factory.mktemp("town"))
    town.heading |= {
        "first_day": "2027-01-07",
        "last_day": "2027-03-24",
        "timezone": "Europe/Berlin",
    }
    town.tables["documents"] = {"tender_after_replan": True}
    town.fleet[0]["wheelchair_places"] = 1
    town.fill()
    who = {"name": "Unlikelyname", "address": "1 Secret Street", "door_to_door": "yes"}
    town.live(*DOORS[0], wheelchair="yes", **who)
    town.live(*DOORS[1], pupils=2, **who)
    if request.param == "first plan":
        return town.plan()
    town.plan()
    town.live(*DOORS[2], **who)
    town.pupils = [pupil for pupil in town.pupils if pupil[3:] != DOORS[1]]
    return town.replan()


def test_no_public_file_gives_a_pupil_away(plan):
    public = [name for name, file in plan.manifest["files"].items() if not file["private"]]
    assert {"map.html", "tender.pdf", "tender.xlsx", "gtfs.zip", "plan.gpkg"} <= set(public)
    assert {name: leaks(plan.folder / name) for name in [*public, "manifest.json"]} == {
        name: [] for name in [*public, "manifest.json"]
    }


def test_the_same_search_finds_them_in_the_private_files(plan):
    assert {"kid0", DOORS[0]} <= set(leaks(plan.folder / "pupils.parquet"))
    assert DOORS[0] in leaks(plan.folder / "private_stops.parquet")
    assert {"kid0", "Unlikelyname"} <= set(leaks(plan.folder / "private_drivers.pdf"))
    assert "Secret Street" in leaks(plan.folder / "private_letters.xlsx")
