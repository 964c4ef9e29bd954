"""Set up a private environment in .venv, then start the dashboard or the tests.

python run.py [dashboard flags]
python run.py test [pytest flags]
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(target: str) -> None:
    """Do nothing if this is installed already, so that later starts are quick and work offline."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + str(ROOT).encode() + target.encode()
    stamp = ENVIRONMENT / ("installed-" + hashlib.sha256(recipe).hexdigest()[:16])
    if stamp.exists() and PYTHON.exists():
        return
    print("Installing copulavar's dependencies into .venv. This takes a minute or two, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)]):
        sys.exit("Python could not create .venv. On Debian and Ubuntu, install the package python3-venv.")
    if subprocess.call([str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above. Check the network, then run this again.")
    stamp.touch()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("copulavar needs Python 3.11 or newer. Install one from python.org and run this with it.")
    if sys.argv[1:2] == ["test"]:
        install(".[test]")
        command = ["pytest", *sys.argv[2:]]
    else:
        install(".")
        command = ["copulavar_ui.cli", "dashboard", *sys.argv[1:]]
    if os.name != "nt":  # become the command, so that stopping this process stops it
        os.chdir(ROOT)
        os.execv(PYTHON, [str(PYTHON), "-m", *command])
    return subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
