"""Checks exports with the programs that they are for. It is outside the default tests because it needs them installed.

    python3 tests/handover.py target/release/relaxlab [scipy] [petsc] [octave]

`scipy` needs SciPy, `octave` needs octave-cli, and `petsc` needs mpiexec and a /usr/bin/python3 with petsc4py.
"""

import glob
import json
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

RELAXLAB = str(Path(sys.argv[1]).resolve())
PROBLEM = """version = 1
title = "it's a \\"plate\\"\\nraise SystemExit"
[problem]
kind = "plate"
nx = 14
ny = 11
diffusion = "1 + x"
source = "sin(3x*y)"
top = { dirichlet = "x" }
[start]
guess = "random"
[stop]
tol = 1e-10
[[solver]]
"""
# Scripts repeat these step for step, and the others with their own stopping or a stand-in.
EXACT = ["jacobi", "gauss-seidel", "sor omega='optimal' block='line'", "ssor omega=1.4", "extrapolated-gauss-seidel omega=1.3"]
EXACT += ["richardson omega='optimal'", "chebyshev-sor", "sparse-direct"]
OTHERS = ["cg", "cg preconditioner='ic0'", "minres preconditioner='ssor'", "gmres preconditioner='ilu0'", "steepest-descent"]
OTHERS += ["bicgstab preconditioner='jacobi'", "symmlq", "cgs", "tfqmr preconditioner='jacobi'", "idr", "multigrid", "auto"]


def relaxlab(*arguments):
    return json.loads(subprocess.check_output([RELAXLAB, *arguments, "--json"]))


def exported(solver, name):
    method, *options = solver.split()
    Path("e.toml").write_text(PROBLEM + "\n".join([f"method = '{method}'", *options]))
    relaxlab("export", "e.toml", "--to", name)
    return relaxlab("solve", "e.toml", "--solution")["runs"][0]


def compare(solver, run, x, k=None):
    assert np.allclose(x, run["x"], rtol=0, atol=1e-7), solver
    assert k is None or solver not in EXACT or k == run["iterations"], (solver, k, run["iterations"])


def scipy_check():
    for name in ("s.mtx", "s.npz", "s.mat", "s.csv"):
        run = exported("sparse-direct", name)
    A, b, mat = scipy.io.mmread("s.mtx").toarray(), scipy.io.mmread("s_b.mtx").ravel(), scipy.io.loadmat("s.mat")
    assert all((A == other).all() for other in (sp.load_npz("s.npz").toarray(), mat["A"].toarray(), np.loadtxt("s.csv", delimiter=",")))
    assert all((b == other).all() for other in (np.load("s.npz")["b"], mat["b"].ravel(), np.loadtxt("s_b.csv")))
    compare("the exported system", run, np.linalg.solve(A, b))
    for solver in EXACT + OTHERS:
        run, script = exported(solver, "it's.py"), runpy.run_path("it's.py")
        compare(solver, run, script["x"], script["k"])


def octave_check():
    for solver in EXACT + OTHERS:
        run = exported(solver, "repeat.m")
        subprocess.run(["octave-cli", "--eval", "repeat; save('-v7', 'out.mat', 'x', 'k')"], check=True)
        result = scipy.io.loadmat("out.mat")
        compare(solver, run, result["x"].ravel(), result["k"].item())


def petsc_check():
    folder = os.environ.get("PETSC_DIR") or glob.glob("/usr/lib/petscdir/*/*-real")[0]
    environment = {**os.environ, "PETSC_DIR": folder, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    environment["PYTHONPATH"] = f"{folder}/lib/python3/dist-packages"
    for solver in ["jacobi", "gauss-seidel", "sor omega=1.3", "ssor", "richardson omega='optimal'", "sparse-direct", *OTHERS]:
        run = exported(solver, "s.petsc")
        subprocess.run(["mpiexec", "-n", "2", "/usr/bin/python3", "s_petsc.py"], check=True, env=environment)
        compare(solver, run, np.fromfile("s_x.petsc", ">f8", offset=8))


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    for check in sys.argv[2:] or ["scipy", "petsc", "octave"]:
        globals()[f"{check}_check"]()
        print(f"{check}: every solution agrees")
