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
    "2 visits x 2 sides: asymmetry, reference and change": (
        2,
        "--pair 1 2 --reference s0 --baseline --no-matrices",
    ),
    "1 structure: both matrices": (1, "--segment 1"),
}


def _cost(folder, subjects, visits, flags):
    """CPU seconds of all its processes, which other work on the machine affects little, and MB."""
    rows = (f"{(k + v) % _FILES}.npy,s{k},{v}" for k in range(subjects) for v in range(visits))
    (folder / "m.csv").write_text("\n".join(["file,subject,visit", *rows]))
    words = f"-m wesd batch m.csv -o out --spacing 1 --workers 1 {flags}".split()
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
    header = ["each subject has", "subjects", "CPU seconds", "peak MB"]
    return f"{markdown(header, rows)}\n\n{machine()}"


if __name__ == "__main__":
    publish("reference/study-inputs.md", "tables", tables(), "--write" in sys.argv)
