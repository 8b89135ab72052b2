"""The plan file's [map] table. docs/map.md describes each setting."""

import re
from typing import Literal, Self

from pydantic import field_validator, model_validator

from pipeline.settings.section import Section

# Strict, since the server's name goes into the page's Content-Security-Policy.
_SERVER = r"[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::[0-9]{1,5})?"
_URL_CHARACTER = r"[a-z0-9._~%!$&'()*+,;=:@/?#-]"
_TILE_URL = re.compile(
    rf"(https?://(?:\{{s\}}\.)?{_SERVER})/(?:{_URL_CHARACTER}|(?-i:\{{(?:[xyzrs]|-y)\}}))*",
    re.IGNORECASE | re.ASCII,
)
_WEB_PAGE = re.compile(rf"https?://{_SERVER}(?:/{_URL_CHARACTER}*)?", re.IGNORECASE | re.ASCII)


class Maps(Section):
    public: bool = True
    private: bool = True
    geopackage: bool = True
    gtfs: bool = True
    tile_url: str | None = None
    tile_credit: str | None = None
    agency_name: str = "School transport"
    agency_url: str = "https://example.org/"  # GTFS demands one, and this name is reserved
    route_type: Literal[3, 712] = 3

    @property
    def tile_server(self) -> str | None:
        """As a Content-Security-Policy names it."""
        match = _TILE_URL.fullmatch(self.tile_url or "")
        return match[1].replace("{s}", "*") if match else None

    @field_validator("tile_url")
    @classmethod
    def _tile_template(cls, url: str | None) -> str | None:
        if url is not None and not (
            _TILE_URL.fullmatch(url)
            and all(part in url.replace("{-y}", "{y}") for part in ("{z}", "{x}", "{y}"))
        ):
            raise ValueError(
                'should be an address such as "https://tiles.example.org/{z}/{x}/{y}.png"'
            )
        return url

    @field_validator("agency_url")
    @classmethod
    def _web_page(cls, url: str) -> str:
        if not _WEB_PAGE.fullmatch(url):
            raise ValueError('should be an address such as "https://example.org/school-buses"')
        return url

    @field_validator("agency_name")
    @classmethod
    def _not_blank(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("should not be blank")
        return name

    @model_validator(mode="after")
    def _credit_goes_with_tiles(self) -> Self:
        if self.tile_credit and not self.tile_url:
            raise ValueError("tile_credit needs a tile_url")
        return self
