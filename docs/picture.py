"""Draw docs/report.png: the top of the coordinator's page for the made-up consortium of `fairex init`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import fairex as fx

with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    subprocess.run([sys.executable, "-m", "fairex", "init", scratch], check=True, stdout=subprocess.DEVNULL)
    fx.run(Path(scratch, "consortium.toml"), Path(scratch, "round"))
    quiet = ["--disable-background-networking", "--disable-component-update"]
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
    page = browser.new_page(viewport={"width": 960, "height": 1000}, device_scale_factor=1.5)
    page.goto(Path(scratch, "round/report.html").as_uri())
    grid = page.locator(".grid").bounding_box()
    clip = {"x": 0, "y": 0, "width": 960, "height": grid["y"] + grid["height"] + 24}
    page.screenshot(path=Path(__file__).with_name("report.png"), clip=clip)
