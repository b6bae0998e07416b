"""Multigrid on a cube beside PETSc, as a Markdown table: `box.py RELAXLAB`. It runs itself under MPI for PETSc's part."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peers import distributed, petsc_environment

N = 127
ROUNDS = 3
TOLERANCE = 1e-8
SYSTEM_PYTHON = "/usr/bin/python3"
PETSC_OPTIONS = {
    "CG + BoomerAMG": "-pc_type hypre -pc_hypre_boomeramg_strong_threshold 0.5 -pc_hypre_boomeramg_coarsen_type HMIS"
    " -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1",
    "CG + PCMG": "-pc_type mg -pc_mg_levels 6 -pc_mg_galerkin both -mg_levels_ksp_type richardson"
    " -mg_levels_pc_type sor -mg_levels_ksp_max_it 1",
}


def petsc_solve(name):
    """Set-up and solve, without assembly."""
    import petsc4py

    petsc4py.init(f"box -ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol {TOLERANCE} {PETSC_OPTIONS[name]}".split())
    import scipy.sparse as sp
    from petsc4py import PETSc

    def trilinear(coarse):
        line = sp.diags([0.5, 1, 0.5], [-1, 0, 1], (2 * coarse + 1,) * 2).tocsc()[:, 1::2]
        return distributed(sp.kron(sp.kron(line, line, "csr"), line, "csr"))

    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (N, N)) * (N + 1) ** 2
    matrix = distributed(sp.kronsum(sp.kronsum(line, line, "csr"), line, "csr"))
    x, b = matrix.createVecs()
    b.set(1)
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setFromOptions()
    for level in range(1, 6) if "PCMG" in name else []:
        ksp.getPC().setMGInterpolation(level, trilinear(2 ** (level + 1) - 1))
    began = time.perf_counter()
    ksp.solve(b, x)
    seconds = time.perf_counter() - began
    product = b.duplicate()
    matrix.mult(x, product)
    assert (b - product).norm() <= 1.01 * TOLERANCE * b.norm()
    PETSc.Sys.Print(json.dumps({"seconds": seconds, "iterations": ksp.getIterationNumber()}))


def petsc(name):
    command = ["mpiexec", "-n", "2", SYSTEM_PYTHON, __file__, "--petsc", name]
    return json.loads(subprocess.check_output(command, env=petsc_environment()))


def relaxlab(program, keys):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        path.write_text(f"version = 2\n[problem]\nsource = 1\n{keys}\n[[solver]]\nmethod = 'multigrid'\n")
        command = ["/usr/bin/time", "-f", "%M", program, "solve", path, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)["runs"][0] | {"memory": f"{int(done.stderr.split()[-1]) * 1024 / 1e6:.0f} MB"}


def main(program):
    def cube(n):
        return relaxlab(program, f"kind = 'box'\nnx = {n}\nny = {n}\nnz = {n}")

    jobs = [
        ("relaxlab, 1023² plate", 1023**2, lambda: relaxlab(program, "kind = 'plate'\nnx = 1023\nny = 1023")),
        (f"relaxlab, {N}³", N**3, lambda: cube(N)),
        ("relaxlab, 255³", 255**3, lambda: cube(255)),
        *((f"PETSc {name}, 2 ranks, {N}³", N**3, lambda name=name: petsc(name)) for name in PETSC_OPTIONS),
    ]
    rounds = [[job() for _, _, job in jobs] for _ in range(ROUNDS)]
    print("| Solver | Iterations | Time | Time an unknown | Peak memory |\n|---|---|---|---|---|")
    for (name, unknowns, _), runs in zip(jobs, zip(*rounds)):
        seconds = statistics.median(run["seconds"] for run in runs)
        cells = [name, runs[0]["iterations"], f"{seconds:.2f} s", f"{1e9 * seconds / unknowns:.0f} ns", runs[0].get("memory", "–")]
        print("| " + " | ".join(map(str, cells)) + " |")


if __name__ == "__main__":
    petsc_solve(sys.argv[2]) if sys.argv[1] == "--petsc" else main(sys.argv[1])
