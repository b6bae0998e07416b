"""One round of the peers' jobs, as JSON. `compare.py` runs this under each Python that has them."""

import glob
import json
import os
import sys
import time

import numpy as np
import scipy.sparse as sp

N = 1023
ITERATIONS = 200
OMEGA = 1.9


def petsc_environment():
    folder = os.environ.get("PETSC_DIR") or glob.glob("/usr/lib/petscdir/*/*-real")[0]
    return {
        **os.environ,
        "PETSC_DIR": folder,
        "PYTHONPATH": f"{folder}/lib/python3/dist-packages",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMP_NUM_THREADS": "1",
    }


def plate_matrix():
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (N, N)) * (N + 1) ** 2
    return sp.kronsum(line, line).tocsr()


def timed(job, peer, solve, residual):
    """Jacobi, SOR and CG are timed an iteration, each with its residual norm."""
    began = time.perf_counter()
    x = solve()
    seconds = (time.perf_counter() - began) / (ITERATIONS if job in ("jacobi", "sor", "cg") else 1)
    return {"job": job, "peer": peer, "seconds": seconds, "check": residual(x)}


def scipy_jobs(matrix_file):
    import pyamg
    import scipy.io
    import scipy.sparse.linalg as sla
    from pyamg.relaxation.relaxation import sor

    A, b = plate_matrix(), np.ones(N * N)
    residual = lambda x: np.linalg.norm(b - A @ x) / N

    def jacobi():
        x, r, inverse = np.zeros(N * N), b, 1 / A.diagonal()
        for _ in range(ITERATIONS):
            x += inverse * r
            r = b - A @ x
            np.linalg.norm(r)
        return x

    def relax():
        x = np.zeros(N * N)
        for _ in range(ITERATIONS):
            sor(A, x, b, OMEGA)
            residual(x)
        return x

    return [
        timed("jacobi", "SciPy", jacobi, residual),
        timed("sor", "PyAMG", relax, residual),
        timed("cg", "SciPy", lambda: sla.cg(A, b, rtol=0, maxiter=ITERATIONS)[0], residual),
        timed("amg", "PyAMG", lambda: pyamg.ruge_stuben_solver(A).solve(b, tol=1e-8, accel="cg"), residual),
        timed("read", "SciPy", lambda: scipy.io.mmread(matrix_file).tocsr(), lambda read: np.linalg.norm(read @ b)),
    ]


def distributed(matrix):
    """A SciPy matrix spread over the ranks. PETSc must have been started."""
    from petsc4py import PETSc

    owned = [PETSc.Vec().createMPI(size).getOwnershipRange() for size in matrix.shape]
    rows = matrix.tocsr()[slice(*owned[0])]
    sizes = [(end - start, size) for (start, end), size in zip(owned, matrix.shape)]
    return PETSc.Mat().createAIJ(sizes, csr=(rows.indptr, rows.indices, rows.data))


def petsc_jobs():
    import petsc4py

    petsc4py.init(["peers", "-options_left", "0"])
    from petsc4py import PETSc

    ranks = PETSc.COMM_WORLD.size

    def bilinear(coarse):
        line = sp.diags([0.5, 1, 0.5], [-1, 0, 1], (2 * coarse + 1,) * 2).tocsc()[:, 1::2]
        return distributed(sp.kron(line, line))

    A, interpolations = distributed(plate_matrix()), [bilinear(2**level - 1) for level in range(3, 10)]
    b = A.createVecLeft()
    b.set(1)

    def residual(x):
        r = b.duplicate()
        A.mult(x, r)
        return (b - r).norm() / N

    def solve(job, options):
        ksp, x = PETSc.KSP().create(), b.duplicate()
        PETSc.Options().insertString(f" -ksp_norm_type unpreconditioned {options}".replace(" -", f" -{job}_"))
        ksp.setOptionsPrefix(f"{job}_")
        ksp.setOperators(A)
        ksp.setFromOptions()
        for level, interpolation in enumerate(interpolations if job == "geometric" else [], 1):
            ksp.getPC().setMGInterpolation(level, interpolation)
        # Without a monitor, Richardson skips the residual norms.
        ksp.setMonitor(lambda *_: None)
        ksp.solve(b, x)
        return x

    steps = f"-ksp_rtol 0 -ksp_max_it {ITERATIONS}"
    jobs = [
        ("jacobi", "PETSc", f"-ksp_type richardson -pc_type jacobi {steps}"),
        ("cg", "PETSc", f"-ksp_type cg -pc_type none {steps}"),
        ("amg", "PETSc CG + BoomerAMG", "-ksp_type cg -pc_type hypre -ksp_rtol 1e-8"),
        ("geometric", "PETSc CG + PCMG", "-ksp_type cg -pc_type mg -pc_mg_levels 8 -pc_mg_galerkin both -mg_levels_ksp_type richardson -mg_levels_pc_type sor -mg_levels_ksp_max_it 1 -ksp_rtol 1e-8"),
    ]
    # On several ranks PETSc's SOR is another iteration.
    if ranks == 1:
        jobs.append(("sor", "PETSc", f"-ksp_type richardson -pc_type sor -pc_sor_forward -pc_sor_omega {OMEGA} {steps}"))
    where = "1 rank" if ranks == 1 else f"{ranks} ranks"
    results = [timed(job, f"{peer}, {where}", lambda: solve(job, options), residual) for job, peer, options in jobs]
    return results if PETSc.COMM_WORLD.rank == 0 else None


if __name__ == "__main__":
    found = petsc_jobs() if sys.argv[1] == "petsc" else scipy_jobs(sys.argv[2])
    if found:
        print(json.dumps(found))
