"""The plan file's [inputs.geocoder] table: a Nominatim-compatible service of the user's choice."""

from urllib.parse import urlsplit

from pydantic import Field, field_validator

from pipeline.settings.section import Section

_PUBLIC_DOMAINS = (".openstreetmap.org", ".osm.org")


class Geocoder(Section):
    url: str
    country: str | None = Field(default=None, pattern="^[A-Za-z]{2}$")
    email: str | None = Field(default=None, exclude=True)  # kept out of the public manifest
    requests_per_min: float = Field(default=60, ge=1, le=60_000)

    @property
    def search_url(self) -> str:
        base = self.url.rstrip("/")
        return base if base.endswith(("/search", "/search.php")) else f"{base}/search"

    @field_validator("url")
    @classmethod
    def _fit_for_children_s_addresses(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError('should be a web address, such as "https://nominatim.example.org"')
        if parts.username or parts.password or parts.query or parts.fragment:
            raise ValueError(
                "may hold no password or key, since it is published in the manifest; "
                "put a key in the environment variable SCHOOLRUN_GEOCODER_KEY"
            )
        if f".{parts.hostname.rstrip('.')}".endswith(_PUBLIC_DOMAINS):
            raise ValueError(
                "the usage policy of OpenStreetMap's own server rules out personal data, such as "
                "children's addresses; name your own server, or a provider that you have terms with"
            )
        return url
