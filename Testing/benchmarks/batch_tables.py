"""What a batch's tables cost beside the solving, as the subjects grow."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from support.reporting import machine, markdown, publish

# Few files serve every subject, so nearly all spectra come from the store.
_FILES = 20
_JOBS = {
    "`wesd batch` of 2 visits x 2 sides, with asymmetry, reference and change": (
        2,
        "--pair 1 2 --reference s0 --baseline --no-matrices",
    ),
    "`wesd batch` of 1 structure, with both matrices": (1, "--segment 1"),
}


def _cost(folder, subjects, visits, flags):
    rows = (f"{(k + v) % _FILES}.npy,s{k},{v}" for k in range(subjects) for v in range(visits))
    (folder / "m.csv").write_text("\n".join(["file,subject,visit", *rows]))
    return _measured(folder, f"batch m.csv -o out --spacing 1 --workers 1 {flags}")


def _measured(folder, command):
    """CPU seconds of all its processes, which other work on the machine affects little, and MB."""
    words = ["-m", "wesd", *command.split()]
    process = subprocess.Popen([sys.executable, *words], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    assert status == 0
    return f"{used.ru_utime + used.ru_stime:.0f}", f"{used.ru_maxrss / 1024:.0f}"


def tables():
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(_FILES):
            labels = np.zeros((14, 7, 30), np.uint8)
            labels[:6, :, : 9 + number], labels[7:, :, : 30 - number] = 1, 2
            np.save(Path(scratch, f"{number}.npy"), labels)
        _cost(Path(scratch), _FILES, 1, "")
        rows = [
            [job, f"{subjects:,}", *_cost(Path(scratch), subjects, *how)]
            for job, how in _JOBS.items()
            for subjects in (1_000, 10_000)
        ]
        # The last study, which has 10,000 subjects, is still in the folder.
        matrices = [
            [
                f"`wesd matrix`, as {ending}",
                "10,000",
                *_measured(Path(scratch), f"matrix out -o m{ending}"),
            ]
            for ending in (".npy", ".csv")
        ]
    header = ["job", "subjects", "CPU seconds", "peak MB"]
    return f"{markdown(header, rows + matrices)}\n\n{machine()}"


if __name__ == "__main__":
    publish("evidence/large-studies.md", "tables", tables(), "--write" in sys.argv)
