"""How long a published map keeps the browser busy, for each thing that a reader does.

python -m benchmarks.maps demo-plan/map.html district/map.html district/private_map.html

Times are the CPU time of Chromium's main thread, with no graphics card. Ratios are to the first
file's times.
"""

import sys
from pathlib import Path

from tests.browser import chromium

ACTIONS = {
    "open": lambda page, file: page.goto(file.resolve().as_uri()),
    "zoom in": lambda page, _: page.get_by_label("Zoom in").click(),
    "mornings only": lambda page, _: page.get_by_label("Morning").check(),
    "list the routes": lambda page, _: page.get_by_role("button", name="Routes").first.click(),
    "open a route": lambda page, _: page.locator("#panel .entry").first.click(),
    "one school": lambda page, _: page.select_option("#school", index=1),
    "search": lambda page, _: page.fill("#find", "1"),
}


def measure(browser, file):
    page = browser.new_page(viewport={"width": 1360, "height": 860})
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    busy_s, before_s = {}, 0.0
    for name, act in ACTIONS.items():
        act(page, file)
        page.wait_for_timeout(400)  # for a zoom's animation to end
        page.screenshot()
        metrics = session.send("Performance.getMetrics")["metrics"]
        total_s = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
        busy_s[name], before_s = total_s - before_s, total_s
    page.close()
    return busy_s


def main():
    files = [Path(name) for name in sys.argv[1:]] or sys.exit(__doc__)
    with chromium() as browser:
        results = [measure(browser, file) for file in files]
    print("| | " + " | ".join(f"{file} ({file.stat().st_size / 1e6:.1f} MB)" for file in files))
    for name in ACTIONS:
        cells = (f"{own[name]:.2f} s ({own[name] / results[0][name]:.1f}x)" for own in results)
        print(f"| {name} | " + " | ".join(cells))


if __name__ == "__main__":
    main()
