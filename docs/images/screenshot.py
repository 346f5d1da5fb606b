"""Make the README's picture from the default run: `python docs/images/screenshot.py REPORT`."""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

WIDTH, HEIGHT, SHARPNESS = 1100, 560, 1.5


def main(report: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(
            viewport={"width": WIDTH, "height": HEIGHT}, device_scale_factor=SHARPNESS
        )
        page.goto(report.resolve().as_uri())
        page.get_by_role("link", name="states", exact=True).click()
        page.locator("article:visible .map .point").first.wait_for(state="attached")
        end = page.locator("article:visible .map").bounding_box()
        area = {"x": 0, "y": 0, "width": WIDTH, "height": end["y"] + end["height"] + 6}
        picture = Image.open(io.BytesIO(page.screenshot(clip=area, full_page=True)))
    picture.save(Path(__file__).with_name("report.png"), optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
