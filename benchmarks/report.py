"""The county's report: its size, the time to write and to open it, and the time of a what-if.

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

K, REPEATS = 10, 5
WINDOW = {"width": 1360, "height": 1000}

# From the click on a button until the new cascade is on the screen.
_WHAT_IF = f"""async () => {{
    const started = performance.now();
    document.querySelector("#inspector [data-key=harden]").click();
    await ({PAINTED})();
    return (performance.now() - started) / 1000;
}}"""

# A failure at the edge, where its lines stand clear of the others.
_CHOOSE_SOUTHERNMOST = """() => {
    const { cascade, layout } = knockon.explorer;
    knockon.explorer.select(cascade.failed.reduce((a, b) => (layout.y[b] < layout.y[a] ? b : a)));
}"""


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
    page = browser.new_page(viewport=WINDOW)
    open_report(page, path)
    page.evaluate(_CHOOSE_SOUTHERNMOST)
    page.evaluate(PAINTED)
    card = page.locator("#explorer .card").bounding_box()
    clip = {"x": 0, "y": 0, "width": WINDOW["width"], "height": card["y"] + card["height"] + 24}
    page.screenshot(path=picture, full_page=True, clip=clip)


def without_positions(model: Model) -> Model:
    nowhere = np.full(len(model), np.nan)
    return replace(model, arrays=replace(model.arrays, lon=nowhere, lat=nowhere))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", type=Path, help="also save a picture of the county's page")
    screenshot = parser.parse_args().screenshot
    if find_browser() is None:
        sys.exit(f"This needs one of {', '.join(PROGRAMS)} on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        models = {"county, as a map": Path(folder, "synthetic-county.iim")}
        knockon("generate", "county", "-o", models["county, as a map"])
        models["county, as a diagram"] = Path(folder, "unplaced-county.iim")
        write(without_positions(read(models["county, as a map"])), models["county, as a diagram"])
        rows = []
        for name, model in models.items():
            path = Path(folder, f"{len(rows)}.html")
            written = knockon("report", model, "-k", K, "-o", path).seconds
            with chromium() as browser:
                times = [time_page(browser, path) for _ in range(REPEATS)]
                if screenshot and not rows:
                    photograph(browser, path, screenshot)
                version = browser.version
            seconds = [written, *map(statistics.median, zip(*times, strict=True))]
            size = f"{path.stat().st_size / 1e6:.1f} MB"
            rows.append([name, size, *(f"{value:.2f} s" for value in seconds)])
    print(markdown_table([f"Model, K={K}", "Page", "Writing", "Opening", "What-if"], rows))
    print(f"\n{machine()}; Chromium {version}, without a GPU")


if __name__ == "__main__":
    main()
