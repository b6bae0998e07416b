#!/usr/bin/env python3
"""The automatic solver on large matrices from files, beside PETSc's best setting on two ranks. Every answer is checked.

Usage: matrices.py PROGRAM [MATRIX.npz ...]. Without files it makes the systems of `systems.py`.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sparse

import peers

TOLERANCE = 1e-8
STEPS = 210
ROUNDS = 3
PRECONDITIONERS = {"hypre": "hypre", "GAMG": "gamg", "ILU": "bjacobi"}


def petsc_side(path, is_symmetric):
    """Runs under mpirun, and prints each setting's time. One that falls behind the best is stopped."""
    import petsc4py

    petsc4py.init(["matrices", "-options_left", "0"])
    from petsc4py import PETSc

    a = peers.distributed(sparse.load_npz(path))
    b = a.createVecLeft()
    b.set(1)

    def slowest(seconds):
        ranks = PETSc.Vec().createMPI(PETSc.COMM_WORLD.size)
        ranks.set(seconds)
        return ranks.max()[1]

    def timed(method, preconditioner, steps=10_000, tolerance=TOLERANCE, patience=np.inf):
        solver, x, image = PETSc.KSP().create(), b.duplicate(), b.duplicate()
        solver.setOperators(a)
        solver.setType(method)
        solver.getPC().setType(preconditioner)
        solver.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        solver.setTolerances(max_it=steps)
        clock, target = time.perf_counter(), tolerance * b.norm()

        def has_ended(_, step, residual):
            return residual <= target or (step % 10 == 9 and slowest(time.perf_counter() - clock) > patience)

        solver.setConvergenceTest(has_ended)
        solver.solve(b, x)
        seconds = slowest(time.perf_counter() - clock)
        a.mult(x, image)
        return seconds if not tolerance or (b - image).norm() <= 3 * target else np.inf

    plain = "cg" if is_symmetric else "gmres"
    times = {}
    for method in ["cg"] if is_symmetric else ["gmres", "bcgs"]:
        for name, preconditioner in PRECONDITIONERS.items():
            times[method, name] = timed(method, preconditioner, patience=min([*times.values(), 20]))
    method, name = min(times, key=times.get)
    again = [timed(method, PRECONDITIONERS[name], patience=20) for _ in range(ROUNDS - 1)]
    step = statistics.median(timed(plain, "none", STEPS, 0) for _ in range(ROUNDS)) / STEPS
    if PETSc.COMM_WORLD.rank == 0:
        print(json.dumps({"setting": f"{method} + {name}", "seconds": statistics.median([times[method, name], *again]), "step": step}))


def ours(program, path, *flags):
    command = [program, "solve", path, "--rhs", "ones", "--json", *flags]
    return json.loads(subprocess.run(command, capture_output=True).stdout)["runs"][0]


def compare(program, name, path):
    a = sparse.load_npz(path)
    is_symmetric = abs(a - a.T).max() <= 1e-12 * abs(a).max()
    checked = ours(program, path, "--solution")
    residual = np.linalg.norm(1 - a @ np.array(checked["x"])) / np.sqrt(a.shape[0])
    assert checked["status"] == "converged" and residual <= 3 * TOLERANCE, (name, residual)
    own = statistics.median([checked["seconds"]] + [ours(program, path)["seconds"] for _ in range(ROUNDS - 1)])
    plain = ["--method", "cg" if is_symmetric else "gmres", "--max-iterations", str(STEPS)]
    step = statistics.median(ours(program, path, *plain)["seconds"] for _ in range(ROUNDS)) / STEPS
    command = ["mpirun", "--oversubscribe", "-n", "2", "/usr/bin/python3", __file__, "--petsc", path, str(int(is_symmetric))]
    peer = json.loads(subprocess.run(command, env=peers.petsc_environment(), stdout=subprocess.PIPE, check=True).stdout)
    ratio = peer["seconds"] / own
    print(f"| {name}, {a.shape[0] / 1000:.0f}k | {own:.2f} s ({checked['label']}, {checked['iterations']} steps) "
          f"| {peer['seconds']:.2f} s ({peer['setting']}) | {ratio:.1f}× | {peer['step'] / step:.1f}× |", flush=True)
    return ratio


def main(program, *files):
    print("| System | `auto` | PETSc's best | Ratio | A plain CG or GMRES iteration |\n|---|---|---|---|---|")
    ratios = [compare(program, Path(file).stem, file) for file in files]
    if not files:
        import systems

        with tempfile.TemporaryDirectory() as folder:
            for name, make in systems.all_systems(np.random.default_rng(1)).items():
                path = f"{folder}/system.npz"
                sparse.save_npz(path, sparse.csr_matrix(make()).sorted_indices(), compressed=False)
                ratios.append(compare(program, name, path))
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f}×")


if __name__ == "__main__":
    if sys.argv[1] == "--petsc":
        petsc_side(sys.argv[2], sys.argv[3] == "1")
    else:
        main(*sys.argv[1:])
