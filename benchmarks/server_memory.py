"""The server's peak memory on Linux, after compiling and showing every page for every sample in Chromium.

Each sample gets a daily-refit backtest of its whole history. Needs the test extra.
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


def visit_everything() -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET).new_page()
        page.set_default_timeout(300_000)
        for sample in SAMPLES:
            for name, sign in ("Dependence", "Every family"), ("Backtest", "Basel light"), ("", "its backtest"):
                page.goto(f"http://127.0.0.1:{PORT}/{name}?sample={sample}&days=100000")
                page.get_by_text(sign).first.wait_for()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-u", "-m", "copulavar_ui.cli", "dashboard", "--no-browser", f"--port={PORT}"]
        server = subprocess.Popen(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, stdout=subprocess.PIPE)
        try:
            next(line for line in server.stdout or () if b"URL" in line)
            visit_everything()
            peak = Path(f"/proc/{server.pid}/status").read_text().split("VmHWM:")[1].split()[0]
            print(f"peak memory {int(peak) * 1024 / 1e6:.0f} MB")
        finally:
            server.kill()
