"""The server's peak memory on Linux with ten sessions at once in Chromium, compilation included.

Two of them backtest a sample's whole history with daily refits. No two share a fit.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from copulavar_core.data.samples import SAMPLES

PORT = 8599
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
OTHERS = [
    ("", "its backtest"),
    ("Data", "Tests of the returns"),
    ("Margins", "Parameters"),
    ("Dependence", "best first"),
]
VISITS = [("Backtest?days=100000", "Basel light")] * 2 + [(f"{name}?days=500", sign) for name, sign in OTHERS] * 2


def visit_at_once() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        pages = [browser.new_page() for _ in VISITS]
        for number, (page, (link, _)) in enumerate(zip(pages, VISITS, strict=True)):
            sample = list(SAMPLES)[number % len(SAMPLES)]
            page.goto(f"http://127.0.0.1:{PORT}/{link}&sample={sample}&window={500 + number}", timeout=600_000)
        for page, (_, sign) in zip(pages, VISITS, strict=True):
            page.get_by_text(sign).first.wait_for(timeout=600_000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-u", "-m", "copulavar_ui.cli", "dashboard", "--no-browser", f"--port={PORT}"]
        server = subprocess.Popen(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, stdout=subprocess.PIPE)
        try:
            next(line for line in server.stdout or () if b"URL" in line)
            visit_at_once()
            peak = Path(f"/proc/{server.pid}/status").read_text().split("VmHWM:")[1].split()[0]
            print(f"Peak memory {int(peak) * 1024 / 1e6:.0f} MB (under 3,000 wanted)")
        finally:
            server.kill()
