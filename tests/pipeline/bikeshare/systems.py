"""The shipped example, copied so that a test can change it."""

import json
import shutil

import geopandas as gpd
from typer.testing import CliRunner

from flows.cli import app
from pipeline.shipped import demo_folder


def run_bikes(instance, out, *options):
    arguments = ["bikes", str(instance), "--out", str(out), *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


class Example:
    def __init__(self, folder):
        self.folder = shutil.copytree(demo_folder().with_name("bikes"), folder / "system")
        self.settings, self.out = self.folder / "bikes.toml", folder / "van.json"

    def replace(self, file, old, new):
        text = (self.folder / file).read_text(encoding="utf-8")
        assert old in text
        (self.folder / file).write_text(text.replace(old, new), encoding="utf-8")

    def feed(self, kind):
        return json.loads((self.folder / f"station_{kind}.json").read_text(encoding="utf-8"))

    def save(self, kind, feed):
        (self.folder / f"station_{kind}.json").write_text(json.dumps(feed))

    def change(self, kind, station, **fields):
        """A field given as None is taken out."""
        feed = self.feed(kind)
        (entry,) = (one for one in feed["data"]["stations"] if one["station_id"] == station)
        entry |= fields
        for name in [name for name, value in fields.items() if value is None]:
            del entry[name]
        self.save(kind, feed)

    def run(self):
        return run_bikes(self.settings, self.out, "--iterations", "4000")

    def layer(self, name):
        return gpd.read_parquet(self.out.with_suffix(f".{name}.parquet"))
