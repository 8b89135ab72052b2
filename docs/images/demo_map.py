"""Makes demo-map.png again: `make picture`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.shipped import demo_folder
from pipeline.term import run_term
from tests.browser import chromium


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "plan"
        run_term(demo_folder() / "plan.toml", out, Overrides(), Runner())
        with chromium() as browser:
            size = {"width": 1180, "height": 650}
            page = browser.new_page(viewport=size, device_scale_factor=1.5)
            page.goto((out / "map.html").as_uri())
            page.wait_for_selector(".leaflet-tile-loaded")
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    small.save(Path(__file__).with_name("demo-map.png"), optimize=True)


if __name__ == "__main__":
    main()
