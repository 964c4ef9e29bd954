"""`copulavar dashboard`: Streamlit on this machine's loopback address."""

import os
import socket
import sys
import threading
import time
import webbrowser
from argparse import Namespace
from pathlib import Path

from copulavar_core import CopulaVarError

_HOST = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)


def dashboard(arguments: Namespace) -> None:
    from streamlit.web import cli

    port = _choose_port(arguments.port)
    has_screen = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    if has_screen and not arguments.no_browser:
        threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
    # As a flag, the address outranks anything in the environment.
    cli.main(["run", str(_entry_script()), f"--server.address={_HOST}", f"--server.port={port}"], "streamlit")


def _entry_script() -> Path:
    """A wheel carries the pages inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "app" / "app.py"
    return packaged if packaged.exists() else package.parent / "app.py"


def _choose_port(wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((_HOST, port)).close()
        except (OSError, OverflowError):
            continue
        if port:
            return port
    raise CopulaVarError(
        f"Port {_USUAL_PORTS[0] if wanted is None else wanted} is in use or not allowed. "
        "Choose another from 1024 to 65535 with --port."
    )


def _open_when_ready(port: int) -> None:
    for _ in range(300):
        try:
            socket.create_connection((_HOST, port), timeout=1).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(f"http://{_HOST}:{port}")
            return
