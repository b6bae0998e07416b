"""One round of the peers' jobs, as JSON. `compare.py` runs this under each Python that has them."""

import json
import sys
import time

import numpy as np
import scipy.sparse as sp

N = 1023
ITERATIONS = 50
OMEGA = 1.9


def plate_matrix():
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (N, N)) * (N + 1) ** 2
    return sp.kronsum(line, line).tocsr()


def timed(job, peer, solve, residual):
    """Jacobi, SOR and CG are timed an iteration, each with its residual norm."""
    began = time.perf_counter()
    x = solve()
    seconds = (time.perf_counter() - began) / (ITERATIONS if job in ("jacobi", "sor", "cg") else 1)
    return {"job": job, "peer": peer, "seconds": seconds, "relative_residual": residual(x)}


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


def petsc_jobs():
    import petsc4py

    petsc4py.init(["peers", "-options_left", "0"])
    from petsc4py import PETSc

    ranks = PETSc.COMM_WORLD.size
    # Cut across the slow direction only, PETSc numbers the grid as the matrix does.
    grid = PETSc.DMDA().create([N, N], stencil_width=1, stencil_type="star", proc_sizes=[1, ranks])
    A, b = grid.createMatrix(), grid.createGlobalVec()
    rows = plate_matrix()[slice(*A.getOwnershipRange())]
    A.setValuesCSR(rows.indptr, rows.indices, rows.data)
    A.assemble()
    b.set(1)

    def residual(x):
        r = b.duplicate()
        A.mult(x, r)
        return (b - r).norm() / N

    def solve(job, options):
        ksp, x = PETSc.KSP().create(), b.duplicate()
        PETSc.Options().insertString(f"-ksp_norm_type unpreconditioned {options}".replace("-", f"-{job}_").replace(f"e-{job}_", "e-"))
        ksp.setOptionsPrefix(f"{job}_")
        ksp.setDM(grid)
        ksp.setDMActive(False)
        ksp.setOperators(A)
        ksp.setFromOptions()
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
