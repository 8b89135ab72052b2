"""The plan file's [osrm] table: the user's own routing server."""

from urllib.parse import urlsplit

from pydantic import Field, field_validator

from pipeline.settings.section import Section


class Osrm(Section):
    url: str
    profile: str = "driving"
    max_table_size: int = Field(default=100, ge=2)
    time_factor: float = Field(default=1, ge=0.5, le=5)
    timeout_s: float = Field(default=60, gt=0, le=3600)

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str) -> str:
        address = url.strip().rstrip("/")
        parts = urlsplit(address)
        if "@" in parts.netloc or "?" in address or "#" in address:
            raise ValueError(
                "the address is published in manifest.json, so it may hold no password, key or "
                "query; a password can go in your .netrc file"
            )
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError('give the server\'s address, such as "http://localhost:5000"')
        return address

    @field_validator("profile")
    @classmethod
    def _one_word(cls, profile: str) -> str:
        if not (profile.isascii() and profile.replace("-", "").replace("_", "").isalnum()):
            raise ValueError('a profile is one word, such as "driving"')
        return profile
