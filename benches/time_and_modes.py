#!/usr/bin/env python3
"""Crank–Nicolson steps and the lowest modes of a plate, beside SciPy, py-pde and FiPy. Every answer is checked."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from scipy.fft import dstn, idstn
from scipy.sparse.linalg import eigsh, splu

STEPS = 200
STEP = 2.5e-4
MODES = 6
# A smooth state is the easy case. A jump keeps every mode alive, so the last steps predict the next one badly.
STATES = {
    "a smooth bump": ("exp(-50((x - 0.4)^2 + (y - 0.6)^2))*16x(1 - x)y(1 - y)",
                      lambda x, y: np.exp(-50 * ((x - 0.4) ** 2 + (y - 0.6) ** 2)) * 16 * x * (1 - x) * y * (1 - y)),
    "a jump": ("x < 0.3", lambda x, y: np.clip(0.5 + (0.3 - x) * (len(x) + 1), 0, 1)),  # Each cell's mean.
}


def laplacian(n, slope=0):
    """With the conductivity 1 + slope·xy."""
    jump = sparse.diags([1.0, -1.0], [0, -1], shape=(n + 1, n)) * (n + 1)
    nodes, faces = np.arange(1, n + 1) / (n + 1), (np.arange(n + 1) + 0.5) / (n + 1)
    along_x = sparse.kron(jump, sparse.identity(n)), np.outer(faces, nodes)
    along_y = sparse.kron(sparse.identity(n), jump), np.outer(nodes, faces)
    return sum(d.T @ sparse.diags(1 + slope * xy.ravel()) @ d for d, xy in (along_x, along_y)).tocsc()


def ours(program, command, n, keys, flags=()):
    """The median time of the whole process, and what it prints. One more run has the flags, for the check."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plate.toml")
        path.write_text(f'version = 2\n[problem]\nkind = "plate"\nnx = {n}\nny = {n}\n{keys}')
        times = []
        for _ in range(3):
            clock = time.perf_counter()
            subprocess.run([program, command, path, "--json"], capture_output=True, check=True)
            times.append(time.perf_counter() - clock)
        printed = subprocess.run([program, command, path, "--json", *flags], capture_output=True, check=True).stdout
    return statistics.median(times), json.loads(printed)


def steps(program, n, state, slope=0):
    formula, function = STATES[state]
    keys = f'diffusion = "1 + {slope}x*y"\n' if slope else ""
    keys += f'[time]\nend = {STEPS * STEP}\nstep = {STEP}\nscheme = "crank-nicolson"\ninitial = "{formula}"'
    own, report = ours(program, "solve", n, keys, ["--solution"])
    places = np.arange(1, n + 1) / (n + 1)
    u = function(*np.meshgrid(places, places, indexing="ij")).ravel()
    half, identity = STEP / 2 * laplacian(n, slope), sparse.identity(n * n, format="csc")
    clock = time.perf_counter()
    factor = splu(identity + half, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    explicit = (identity - half).tocsr()
    for _ in range(STEPS):
        u = factor.solve(explicit @ u)
    peer = time.perf_counter() - clock
    difference = np.abs(report["runs"][0]["x"] - u).max() / np.abs(u).max()
    assert difference < 1e-4, difference
    return f"{STEPS} steps on {n}² from {state}{', variable conductivity' if slope else ''}", own, peer, difference


def py_pde(n, initial):
    """Yields times and states. Its implicit steps are fixed-point iterations, which are no longer than explicit ones."""
    import pde

    state = pde.ScalarField(pde.CartesianGrid([[0, 1]] * 2, n), initial)
    equation = pde.DiffusionPDE(bc={"value": 0})
    advance = pde.EulerSolver(equation, backend="numba").make_stepper(state, dt=0.24 / n**2)
    now = 0.0
    while True:
        now = advance(state, now, now + STEP)
        yield now, state.data


def fi_py(n, initial):
    """Yields times and states. Its CG is faster here than its default, which factors anew in every step."""
    import fipy

    mesh = fipy.Grid2D(1 / n, 1 / n, n, n)
    u = fipy.CellVariable(mesh, value=initial.ravel())
    u.constrain(0, mesh.exteriorFaces)
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(0.5) + fipy.ExplicitDiffusionTerm(0.5)
    for step in range(1, STEPS + 1):
        equation.solve(u, dt=STEP, solver=fipy.LinearPCGSolver(tolerance=1e-6))
        yield step * STEP, u.value.reshape(n, n)


def share_done(package, n, seconds):
    """How much of the bump's run a package does in this time, after a first step that compiles its code."""
    centres = (np.arange(n) + 0.5) / n
    initial = STATES["a smooth bump"][1](*np.meshgrid(centres, centres, indexing="ij"))
    states = package(n, initial.copy())
    next(states)
    clock = time.perf_counter()
    for now, u in states:
        if time.perf_counter() - clock > seconds or now >= STEPS * STEP:
            break
    rates = (np.pi * np.arange(1, n + 1)) ** 2
    exact = idstn(dstn(initial) * np.exp(-now * np.add.outer(rates, rates)))
    assert np.abs(u - exact).max() < 1e-3 * exact.max()
    return now / (STEPS * STEP)


def modes(program, n):
    own, report = ours(program, "eigen", n, f"[eigen]\ncount = {MODES}")
    a = laplacian(n)
    clock = time.perf_counter()
    values = np.sort(eigsh(a, MODES, sigma=0)[0])
    peer = time.perf_counter() - clock
    difference = np.abs(np.array(report["eigenvalues"])[:, 0] / values - 1).max()
    assert difference < 1e-8, difference
    return f"{MODES} modes of {n}²", own, peer, difference


def main(program):
    print("| Job | relaxlab | SciPy | Ratio | Difference |\n|---|---|---|---|---|")
    rows = [steps(program, 511, state, slope) for slope in (0, 9) for state in STATES]
    rows += [steps(program, 255, "a jump", 9), modes(program, 511)]
    for job, own, peer, difference in rows:
        print(f"| {job} | {own:.2f} s | {peer:.2f} s | {peer / own:.1f}× | {difference:.0e} |")
    _, _, scipy_seconds, _ = rows[0]
    shares = [share_done(package, 511, scipy_seconds) for package in (py_pde, fi_py)]
    print("\nIn SciPy's time for the first row, py-pde does {:.0%} of the run and FiPy {:.0%}.".format(*shares))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "target/release/relaxlab")
