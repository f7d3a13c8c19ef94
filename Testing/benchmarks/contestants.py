"""Times one solver on one shape, in a process of its own so that its peak memory is its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from support.exact import laplacian

MODES = 200
_MOST_REPEATS, _REPEAT_SECONDS = 15, 2


def cholmod():
    """The fastest other solver that we know for the voxel method's matrix."""
    from sksparse.cholmod import cholesky
    from threadpoolctl import threadpool_info

    blas = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    # Wheels bring an OpenBLAS of their own, which CHOLMOD does not use.
    if [pool["prefix"] for pool in blas] != ["libopenblas"]:
        sys.exit("The peer must run on OpenBLAS. docs/evidence/speed.md says how to install it.")

    def solve(mask, spacing):
        matrix = laplacian(mask, spacing)
        inverse = LinearOperator(matrix.shape, cholesky(matrix), dtype=float)
        return eigsh(matrix, MODES, sigma=0, OPinv=inverse, tol=1e-6, return_eigenvectors=False)

    return solve


def ours(method):
    import wesd

    assert wesd.backend() == ("scipy" if os.environ["WESD_NO_NATIVE"] == "1" else "c")
    spectrum = wesd.spectrum
    return lambda mask, spacing: spectrum(mask, spacing, MODES, method, threads=1).eigenvalues


def measure(name, shape, python=sys.executable, compiled=True):
    """Median processor seconds on one thread, the process's peak megabytes, and the eigenvalues.

    The name is "cholmod" or one of the methods.
    """
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    environment["WESD_NO_NATIVE"] = "0" if compiled else "1"
    with tempfile.TemporaryDirectory() as folder:
        np.savez(case := Path(folder, "case.npz"), mask=shape.mask, spacing=shape.spacing)
        output = subprocess.check_output(
            [python, "-m", "benchmarks.contestants", name, case],
            cwd=Path(__file__).parents[1],
            env=environment,
        )
    return json.loads(output)


def peak_megabytes():
    """Not ru_maxrss, which a child inherits from the process that started it."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    name, case = sys.argv[1], dict(np.load(sys.argv[2]))
    solve, times = cholmod() if name == "cholmod" else ours(name), []
    while len(times) < _MOST_REPEATS and sum(times) < _REPEAT_SECONDS:
        start = time.process_time()
        values = solve(case["mask"], case["spacing"])
        times.append(time.process_time() - start)
    found = {"seconds": np.median(times), "megabytes": peak_megabytes(), "values": sorted(values)}
    print(json.dumps(found))
