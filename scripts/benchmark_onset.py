"""The time to prove the onset of large blocks, as a ratio to the time to condense them in the same run.

    python scripts/benchmark_onset.py

Both are processor seconds on one thread, with the default `gap` and effort. It takes about three minutes and 3 GB.
"""

import tempfile
import time
from pathlib import Path

from benchmark_size import header, row
from benchmark_size_blocks import Block

from contactstab.cache import StageCache
from contactstab.case.loading import load_case
from contactstab.eicp.options import Options
from contactstab.linalg.threads import one_thread
from contactstab.model.build import build_mesh_model
from contactstab.stability.condensation import Condensation
from contactstab.stability.onset import find_onset

MAX_FRICTION = 100.0
BLOCKS = [
    *(Block("C3D8", (40, 20, 40), 0.25, poisson) for poisson in (0.3, 0.4, 0.45)),
    Block("CPE4", (999, 500)),
    Block("C3D8", (76, 38, 10), 1.9, 0.4),
]


class TimedCondensation(Condensation):
    def onset_problem(self):
        start = time.process_time()
        problem = super().onset_problem()
        self.processor_seconds = time.process_time() - start
        return problem


def measure(block):
    with tempfile.TemporaryDirectory() as folder:
        unknowns, contacts = block.write(Path(folder))
        condensation = TimedCondensation(build_mesh_model(load_case(Path(folder) / "case.yaml"), StageCache()).system)
    start = time.process_time()
    onset = find_onset(condensation, Options(find="largest"), MAX_FRICTION)
    condensing = condensation.processor_seconds
    proving = time.process_time() - start - condensing
    sizes = f"{block}, {block.cell_height * block.counts[-1]:g} high", block.poisson, f"{unknowns:,}", f"{contacts:,}"
    answer = f"`{onset.status}`, {onset.lower_bound:.4f} to {onset.critical_friction:.4f}"
    row(*sizes, answer, f"{condensing:.1f} s", f"{proving:.1f} s", f"{proving / condensing:.2f}")


def main():
    header("Block", "ν", "Unknowns", "Contact nodes", "Onset", "Condensing", "Finding and proving", "Ratio")
    with one_thread():
        for block in BLOCKS:
            measure(block)


if __name__ == "__main__":
    main()
