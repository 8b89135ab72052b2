"""One HTML file that holds the plan, the scripts in web/ and Leaflet, and can fetch nothing."""

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template
from typing import Any

from xstatic.pkg import leaflet

_WEB = Path(__file__).with_name("web")
_SCRIPTS = (
    *("dom", "plan", "streets", "drawing", "legend", "focus"),
    *("overview", "routes", "buses", "changes", "pupils", "app"),
)


def write_page(path: Path, content: dict[str, Any], tile_server: str | None) -> None:
    library = Path(leaflet.BASE_DIR)
    # Leaflet's copyright notice opens its script. Its source map is not in the page.
    library_script = _read(library / "leaflet.js").partition("//# sourceMappingURL")[0]
    script = "\n".join(['"use strict";', *(_read(_WEB / f"{name}.js") for name in _SCRIPTS)])
    style = "\n".join(map(_read, (library / "leaflet.css", _WEB / "panel.css", _WEB / "map.css")))
    policy = [
        "default-src 'none'",
        f"script-src {_digest(library_script)} {_digest(script)}",
        f"style-src {_digest(style)}",
        f"img-src data: {tile_server}" if tile_server else "img-src data:",
        "base-uri 'none'",
        "form-action 'none'",
    ]
    text = json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    page = Template(_read(_WEB / "page.html")).substitute(
        policy="; ".join(policy),
        term=html.escape(content["term"]),
        title="Private: pupils' homes" if content.get("private") else "School bus plan",
        style=style,
        content=text.replace("<", r"\u003c"),  # so that no name can end the element
        library_script=library_script,
        script=script,
    )
    path.write_bytes(page.encode())


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
