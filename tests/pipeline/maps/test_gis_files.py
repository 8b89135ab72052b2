import warnings

import geopandas
import geoparquet_validator
import pandas as pd
import pyogrio
import pytest

from tests.pipeline.maps.plans import NAMES


@pytest.fixture(params=["district", "odd", "no_routes"])
def plan(request):
    return request.getfixturevalue(request.param)


def test_gdal_reads_every_public_table_back_from_the_geopackage(plan):
    file = plan.folder / "plan.gpkg"
    layers = dict(pyogrio.list_layers(file))
    assert layers == {"routes": "LineString", "stops": "Point", "timetable": None, "duties": None}
    for name, geometry in layers.items():
        with warnings.catch_warnings(action="error", category=RuntimeWarning):  # GDAL's own
            found = pyogrio.read_dataframe(file, layer=name)
        read = geopandas.read_parquet if geometry else pd.read_parquet
        published = read(plan.folder / f"{name}.parquet")
        assert list(found.columns) == list(published.columns)
        assert found.to_csv() == published.to_csv()
        if geometry:
            assert found.crs == "EPSG:4326"


def test_a_gis_finds_features_by_area(district):
    file, (x, y) = district.folder / "plan.gpkg", district.stops.geometry["B"].coords[0]
    box = (x - 1e-3, y - 1e-3, x + 1e-3, y + 1e-3)
    assert list(pyogrio.read_dataframe(file, layer="stops", bbox=box)["stop_id"]) == ["B"]
    extent = pyogrio.read_info(file, layer="routes")["total_bounds"]
    assert extent == pytest.approx(district.routes.total_bounds)


def test_names_come_out_as_they_went_in(odd):
    assert set(pyogrio.read_dataframe(odd.folder / "plan.gpkg", layer="stops")["name"]) == {*NAMES}


@pytest.mark.parametrize("name", ["routes", "stops"])
def test_the_geoparquet_validator_passes_the_layers(plan, name):
    report = geoparquet_validator.check(str(plan.folder / f"{name}.parquet"))
    assert geoparquet_validator.failed(report, "core") == []
    assert {"id": "/conf/core/geo-metadata", "status": "pass", "message": ""} in report["outcomes"]
