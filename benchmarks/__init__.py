"""Speed and memory, as ratios to a peer in the same run. `python -m benchmarks` runs them all."""

import os

# Every figure is for one core, ours and the peers' alike. This must be set before numpy is imported.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
