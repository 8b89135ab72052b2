import json
from types import SimpleNamespace

import geopandas
import pytest
import shapely
from shapely import Point, Polygon, box

from pipeline.errors import InputError
from pipeline.safety import layers
from pipeline.safety.layers import read_safety_layers
from tests.pipeline.safety.risky_town import in_degrees, in_metres, line

RIVER, FORD = line((0, 0), (900, 20)), line((450, 0), (450, 20))


def read(hazards=None, closed_roads=None, crs=None):
    inputs = SimpleNamespace(hazards=hazards, closed_roads=closed_roads, crs=crs, encoding=None)
    return read_safety_layers(SimpleNamespace(inputs=inputs))


def frame(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=[s and in_degrees(s) for s in shapes], crs=4326)


@pytest.mark.parametrize("crs", [4326, 25832, 31467])  # the last has northing first
@pytest.mark.parametrize("name", ["h.geojson", "h.gpkg", "h.shp", "h.parquet", "!h.GPKG"])
def test_every_format_and_system_reads_the_same(tmp_path, name, crs):
    layer = frame(RIVER, FORD, TYPE=["Ħażin", " Safe_Crossing"]).to_crs(crs)
    layer.geometry = layer.force_3d(12)
    plain = tmp_path / name.lstrip("!").lower()
    layer.to_parquet(plain) if "parquet" in name else layer.to_file(plain)
    hazards = read(plain.rename(tmp_path / name)).hazards
    (river,), (ford,) = hazards.features, hazards.crossings
    assert in_metres(river.shape).hausdorff_distance(RIVER) < 0.05
    assert in_metres(ford.shape).hausdorff_distance(FORD) < 0.05


def test_a_layer_that_states_no_system_needs_one(tmp_path):
    layer = frame(RIVER).to_crs(25832)
    layer.to_file(tmp_path / "h.shp")
    (tmp_path / "h.prj").unlink()
    (tmp_path / "h.json").write_text(json.dumps(layer.__geo_interface__), encoding="utf-16")
    for path in (tmp_path / "h.shp", tmp_path / "h.json"):
        with pytest.raises(InputError, match="not stated"):
            read(path)
        (river,) = read(path, crs="EPSG:25832").hazards.features
        assert in_metres(river.shape).hausdorff_distance(RIVER) < 0.05


def test_every_layer_of_a_geopackage_is_read_or_named(tmp_path):
    path = tmp_path / "all.gpkg"
    frame(RIVER).to_file(path, layer="Hazard lines")
    frame(box(0, 0, 9, 9)).to_file(path, layer="hazard_areas")
    frame(Point(450, 10)).to_file(path, layer="Safe crossings")
    frame(FORD).to_file(path, layer="railways")
    hazards = read(path).hazards
    assert [row for _, row in hazards.features] == ["1 of Hazard lines", "1 of hazard_areas"]
    assert len(hazards.crossings) == 1 and "and not railways" in hazards.warnings[0]
    with pytest.raises(InputError, match="start the names of those to use with 'closed'"):
        read(closed_roads=path)


def test_an_outline_that_crosses_itself_keeps_all_its_ground(tmp_path):
    frame(Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])).to_file(tmp_path / "h.gpkg")
    shapes = [in_metres(shape) for shape, _ in read(tmp_path / "h.gpkg").hazards.features]
    assert shapely.area(shapes).sum() == pytest.approx(5000, rel=0.001)


def test_the_problems_of_both_files_are_named(tmp_path):
    frame(RIVER, Point(1, 1), kind=["river", "crossing"]).to_file(tmp_path / "h.geojson")
    frame(RIVER, None).to_file(tmp_path / "c.geojson")
    with pytest.raises(InputError) as raised:
        read(tmp_path / "h.geojson", tmp_path / "c.geojson")
    assert "h.geojson, row 2: a point could be a danger or a safe" in raised.value.problems[0]
    assert "c.geojson, row 2: there is no shape" in raised.value.problems[1]


@pytest.mark.parametrize("name", ["h.geojson", "h.gpkg", "h.shp", "h.parquet"])
def test_a_file_that_is_cut_off_or_too_long_is_refused(tmp_path, monkeypatch, name):
    layer, path = frame(*[RIVER] * 20), tmp_path / name
    layer.to_parquet(path) if "parquet" in name else layer.to_file(path)
    with monkeypatch.context() as patch:
        patch.setattr(layers, "MAX_FEATURES", 19)
        with pytest.raises(InputError, match="19 features at most"):
            read(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=name):
        read(path)


def test_an_empty_layer_is_reported_and_changes_nothing(town):
    town.draw("hazards")
    streets = town.open()
    assert streets.footways_ignoring_hazards is None and streets.walking_key == streets.map.key
    assert "holds no hazards" in streets.warnings[0]
