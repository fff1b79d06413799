"""A report's size, the time to write and to open it, and the time of a what-if.

python -m benchmarks.report [--screenshot docs/report.png]
"""

import argparse
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.browser import PAINTED, PROGRAMS, chromium, find_browser, open_report
from benchmarks.measure import knockon, machine, markdown_table
from knockon import Model, read, write

REPEATS = 3
WINDOW = {"width": 1360, "height": 1000}
PICTURE_WINDOW = {"width": 1360, "height": 840}

# From the click on a button until the new cascade is on the screen.
_WHAT_IF = f"""async () => {{
    const started = performance.now();
    document.querySelector("#inspector [data-key=harden]").click();
    await ({PAINTED})();
    return (performance.now() - started) / 1000;
}}"""


def time_page(browser: Any, path: Path) -> tuple[float, float]:
    """Seconds to open the page, and the median seconds to harden an initial failure or undo it."""
    page = browser.new_page(viewport=WINDOW)
    started = time.perf_counter()
    open_report(page, path)
    opened = time.perf_counter() - started
    page.click("#measures [data-entity]")
    page.evaluate(PAINTED)
    what_if = statistics.median(page.evaluate(_WHAT_IF) for _ in range(6))
    page.close()
    return opened, what_if


def photograph(browser: Any, path: Path, picture: Path) -> None:
    page = browser.new_page(viewport=PICTURE_WINDOW)
    open_report(page, path)
    card = page.locator("#explorer .card").bounding_box()
    clip = {"x": 0, "y": 0, "width": WINDOW["width"], "height": card["y"] + card["height"] + 24}
    page.screenshot(path=picture, full_page=True, clip=clip)


def without_positions(model: Model) -> Model:
    nowhere = np.full(len(model), np.nan)
    return replace(model, arrays=replace(model.arrays, lon=nowhere, lat=nowhere))


def requests(folder: Path) -> dict[str, list[object]]:
    """The arguments of each report. The first is the demo's."""
    county, unplaced = folder / "county.iim", folder / "unplaced.iim"
    knockon("generate", "city", "-o", folder)
    knockon("generate", "county", "-o", county)
    write(without_positions(read(county)), unplaced)
    return {
        "city, K=3, with a plan and floods": [
            *(folder / "city.iim", "-k", 3, "--budget", 500, "--crews", 2),
            *("--hazard", folder / "flood.toml", "--backdrop", folder / "river.geojson"),
            *("--title", "Resilience of an invented city"),
        ],
        "county, K=10, as a map": [county, "-k", 10],
        "county, K=10, as a diagram": [unplaced, "-k", 10],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", type=Path, help="also save a picture of the city's page")
    screenshot = parser.parse_args().screenshot
    if find_browser() is None:
        sys.exit(f"This needs one of {', '.join(PROGRAMS)} on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        rows: list[list[str]] = []
        for name, arguments in requests(Path(folder)).items():
            path = Path(folder, f"{len(rows)}.html")
            written = knockon("report", *arguments, "-o", path).seconds
            with chromium() as browser:
                times = [time_page(browser, path) for _ in range(REPEATS)]
                if screenshot and not rows:
                    photograph(browser, path, screenshot)
                version = browser.version
            seconds = [written, *map(statistics.median, zip(*times, strict=True))]
            size = f"{path.stat().st_size / 1e6:.1f} MB"
            rows.append([name, size, *(f"{value:.2f} s" for value in seconds)])
    print(markdown_table(["Report", "Page", "Writing", "Opening", "What-if"], rows))
    print(f"\n{machine()}; Chromium {version}, without a GPU")


if __name__ == "__main__":
    main()
