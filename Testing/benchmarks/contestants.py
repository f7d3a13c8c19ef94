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


def plain_eigsh(mask, spacing):
    return eigsh(laplacian(mask, spacing), MODES, sigma=0, return_eigenvectors=False)


def cholmod(mask, spacing):
    from sksparse.cholmod import cholesky

    matrix = laplacian(mask, spacing)
    inverse = LinearOperator(matrix.shape, cholesky(matrix), dtype=float)
    return eigsh(matrix, MODES, sigma=0, OPinv=inverse, tol=1e-6, return_eigenvectors=False)


def davidson(mask, spacing, multigrid=False):
    import primme
    import pyamg

    matrix = laplacian(mask, spacing).tocsr()
    return primme.eigsh(
        matrix,
        MODES,
        which="SA",
        OPinv=pyamg.ruge_stuben_solver(matrix).aspreconditioner() if multigrid else None,
        # Each is the fastest of three methods tried with that preconditioner on the tumour.
        method="PRIMME_DYNAMIC" if multigrid else "PRIMME_JDQMR_ETol",
        # An eigenvalue's error goes as its residual squared; this is what 1e-6 needs.
        convtest=lambda value, vector, residual: residual <= 2e-4 * abs(value),
        return_eigenvectors=False,
    )


def ours(name):
    import wesd

    method, _, loop = name.partition(", ")
    assert wesd.backend() == {"SciPy": "scipy", "Cython": "cython"}.get(loop, "c")
    spectrum, threads = wesd.spectrum, int(os.environ["OPENBLAS_NUM_THREADS"])
    return lambda mask, spacing: spectrum(mask, spacing, MODES, method, threads=threads).eigenvalues


def measure(name, mask, spacing):
    """Median seconds, peak megabytes of the process, and the eigenvalues.

    The name is a peer's, or a method and then "compiled", "SciPy", "Cython" or "2 threads".
    """
    threads = "2" if name.endswith("2 threads") else "1"
    environment = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), threads)
    environment["WESD_NO_NATIVE"] = str(int(name.endswith("SciPy")))
    if name.endswith("Cython"):
        # It leads to the unpacked archive; without it, pip's install is found.
        del environment["PYTHONPATH"]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(case := Path(folder, "case.npz"), mask=mask, spacing=spacing)
        output = subprocess.check_output(
            [sys.executable, "-m", "benchmarks.contestants", name, case],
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
    peers = {"eigsh": plain_eigsh, "cholmod": cholmod, "primme": davidson}
    peers["primme+amg"] = lambda *shape: davidson(*shape, multigrid=True)
    solve, times = peers.get(name) or ours(name), []
    while len(times) < _MOST_REPEATS and sum(times) < _REPEAT_SECONDS:
        start = time.perf_counter()
        values = solve(case["mask"], case["spacing"])
        times.append(time.perf_counter() - start)
    found = {"seconds": np.median(times), "megabytes": peak_megabytes(), "values": sorted(values)}
    print(json.dumps(found))
