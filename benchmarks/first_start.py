"""The time to compile every kernel into an empty cache, and then to load them from it."""

import os
import subprocess
import sys
import tempfile

_TIMED = "from copulavar_core.warm_up import warm_up; import timeit; print(f'{timeit.timeit(warm_up, number=1):.1f} s')"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        for label in "compile", "load":
            print(f"{label:8}", end="", flush=True)
            subprocess.run([sys.executable, "-c", _TIMED], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
