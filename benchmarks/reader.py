"""The reader's time and memory against pandas on the same file, at the usual size and larger.

pandas is told the format and does no checks, so it is a floor. Each figure comes from a fresh process; memory is
the rise of its peak during the read. With --large, a file of 500 assets over 50 years is added. Linux only.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import copulavar_core as cv


class Form(NamedTuple):
    suffix: str
    write: Callable[[pd.DataFrame, Path], object]
    peer: Callable[[Path], object]


FORMS = {
    "wide": Form(".csv", pd.DataFrame.to_csv, lambda path: pd.read_csv(path, index_col=0, parse_dates=True)),
    "quoted, decimal commas": Form(
        ".csv",
        lambda table, path: table.to_csv(path, decimal=",", date_format="%d.%m.%Y"),
        lambda path: pd.read_csv(path, decimal=",", index_col=0, parse_dates=True, date_format="%d.%m.%Y"),
    ),
    "long": Form(
        ".csv",
        lambda table, path: table.stack().rename("close").to_csv(path),
        lambda path: pd.read_csv(path, parse_dates=["date"]).pivot(index="date", columns="ticker", values="close"),
    ),
    "workbook": Form(
        ".xlsx",
        lambda table, path: table.to_excel(path, engine="xlsxwriter"),
        lambda path: pd.read_excel(path, index_col=0, engine="calamine"),
    ),
}
SIZES = [(20, 5_000), (200, 5_000)]
LARGE = (500, 12_600)


def prices(assets: int, days: int) -> pd.DataFrame:
    walks = np.random.default_rng(0).normal(0, 0.01, (days, assets)).cumsum(axis=0)
    names = pd.Index([f"A{number}" for number in range(assets)], name="ticker")
    return pd.DataFrame((100 * np.exp(walks)).round(4), pd.bdate_range("1975-01-01", periods=days, name="date"), names)


def peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(who: str, form: str, path: Path) -> tuple[float, float]:
    """The best of three times. A workbook's memory leaves out that of the process which unpacks it."""
    read = cv.read_prices if who == "ours" else FORMS[form].peer
    before, times, rises = peak_megabytes(), [], []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
        rises.append(peak_megabytes() - before)
    return min(times), rises[0]


def compare(form: str, assets: int, days: int, folder: Path) -> str:
    path = folder / f"prices{FORMS[form].suffix}"
    FORMS[form].write(prices(assets, days), path)
    (seconds, memory), (peer_seconds, peer_memory) = (
        json.loads(subprocess.check_output([sys.executable, __file__, "--measure", who, form, str(path)]))
        for who in ("ours", "peer")
    )
    return (
        f"{form:23}{assets:4} × {days:<6,}{path.stat().st_size / 2**20:6.1f} MB {seconds:6.2f} s, "
        f"{seconds / peer_seconds:4.1f} × pandas {memory:6.0f} MB, {memory / max(peer_memory, 1):4.1f} × pandas"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(sys.argv[2], sys.argv[3], Path(sys.argv[4]))))
    else:
        cases = [(form, *size) for form in FORMS for size in SIZES] + [("wide", *LARGE)] * ("--large" in sys.argv)
        with tempfile.TemporaryDirectory() as folder:
            for form, assets, days in cases:
                print(compare(form, assets, days, Path(folder)), flush=True)
