import inspect
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

path = Path(__file__).with_name(DATA)
A, arrays = sp.load_npz(path).tocsr(), np.load(path)
b, x0, block, omega, black = (arrays[name] for name in ("b", "x0", "block", "omega", "black"))
n = len(b)


def norm(v):
    return np.linalg.norm(v, 2 if NORM == "2" else np.inf)


def holds(x, old):
    r = norm(b - A @ x)
    if r == 0 or RULE.endswith("change"):
        return r == 0 or (old is not None and np.all(abs(x - old) <= TOL * (abs(old) if RULE == "relative-change" else 1)))
    return r <= TOL * (sla.norm(A, np.inf) * norm(x) + norm(b) if RULE == "backward-error" else yardstick)


def sweep(side, weights):
    """r -> M^-1 r for M = D/omega plus the blocks below (side 1), above (-1) or neither (0)."""
    entries = A.tocoo()
    place = np.sign(block[entries.row] - block[entries.col])
    values = np.where(place == 0, entries.data / weights[entries.col], entries.data)
    keep = (place == 0) | (place == side)
    return sla.splu(sp.csc_matrix((values[keep], (entries.row[keep], entries.col[keep])), A.shape), "NATURAL").solve


def ssor():
    down, up = sweep(1, omega), sweep(-1, omega)

    def apply(r):
        z = down(r)
        return z + up(r - A @ z)

    return apply


def ilu0():
    """Elimination that keeps to A's pattern. On a symmetric matrix this is IC(0)."""
    rows = [dict(zip(A.indices[s:e], A.data[s:e])) for s, e in zip(A.indptr, A.indptr[1:])]
    for i, row in enumerate(rows):
        for k in sorted(k for k in row if k < i):
            row[k] /= rows[k][k]
            for j in rows[k].keys() & row.keys():
                row[j] -= row[k] * rows[k][j] if j > k else 0
    LU = sp.csr_matrix(([value for row in rows for value in row.values()], A.indices, A.indptr), A.shape)
    L, U = (sla.splu(T.tocsc(), "NATURAL") for T in (sp.tril(LU, -1) + sp.identity(n), sp.triu(LU)))
    return lambda r: U.solve(L.solve(r))


def direct():
    tie = sp.csr_matrix(([FLOATING * A[n - 1, n - 1]], ([n - 1], [n - 1])), A.shape)
    return sla.splu((A + tie).tocsc()).solve


def multigrid():
    try:
        import pyamg
    except ImportError:
        print("SciPy has no multigrid and PyAMG is not installed; a direct solve stands in.")
        return direct()
    print("PyAMG's classical AMG stands in for relaxlab's multigrid.")
    return pyamg.ruge_stuben_solver(A).aspreconditioner().matvec


def chebyshev():
    def omegas():
        yield 1
        w = 2
        while True:
            w = 1 / (1 - JACOBI_RADIUS**2 * w / 4)
            yield w

    weights, diagonal = omegas(), A.diagonal()

    def apply(r):
        z = next(weights) * (1 - black) * r / diagonal
        return z + next(weights) * black * (r - A @ z) / diagonal

    return apply


def extrapolated():
    solve = sweep(1, np.ones(n))
    return lambda r: omega * solve(r)


def descent():
    precondition = CORRECTIONS[PRECONDITIONER]()

    def apply(r):
        z = precondition(r)
        return (r @ z) / (z @ (A @ z)) * z

    return apply


CORRECTIONS = {
    "none": lambda: lambda r: r,
    "richardson": lambda: lambda r: omega * r,
    "jacobi": lambda: sweep(0, omega),
    "gauss-seidel": lambda: sweep(1, omega),
    "sor": lambda: sweep(1, omega),
    "ssor": ssor,
    "extrapolated-gauss-seidel": extrapolated,
    "chebyshev-sor": chebyshev,
    "steepest-descent": descent,
    "ic0": ilu0,
    "ilu0": ilu0,
    "multigrid": multigrid,
    "amg": multigrid,
}
STAND_INS = {"symmlq": "minres", "idr": "bicgstab"}

yardstick = {"absolute-residual": 1, "initial-residual": norm(b - A @ x0)}.get(RULE, norm(b) or norm(b - A @ x0))
x, k, name = x0, 0, STAND_INS.get(METHOD, METHOD)
if name in ("cg", "minres", "gmres", "bicgstab", "cgs", "tfqmr"):
    if name != METHOD:
        print(f"SciPy has no {METHOD}; {name} stands in.")
    solver, steps = getattr(sla, name), []
    options = {"restart": RESTART, "callback_type": "pr_norm"} if name == "gmres" else {}
    # MINRES wants a positive M, and SciPy's TFQMR goes wrong with one of its own, so that gets A M instead.
    inverse, sign = CORRECTIONS[PRECONDITIONER](), -1 if A[0, 0] < 0 else 1
    M = sla.LinearOperator(A.shape, lambda r: sign * inverse(r), dtype=float)
    operator, finish = (sla.aslinearoperator(A) @ M, M) if name == "tfqmr" else (A, lambda y: y)
    if PRECONDITIONER != "none" and name != "tfqmr":
        options["M"] = M
    tolerance = "rtol" if "rtol" in inspect.signature(solver).parameters else "tol"
    converged = holds(x, None)
    # SciPy's solvers stop by rules of their own, so go on until the experiment's rule holds.
    for slack in (1, 1e-2, 1e-4):
        r = b - A @ x
        if converged or len(steps) >= MAX_ITERATIONS:
            break
        options[tolerance] = slack * min(TOL * yardstick / norm(r), 0.5)
        found = solver(operator, r, maxiter=MAX_ITERATIONS - len(steps), callback=lambda _: steps.append(1), **options)
        x, old = x + finish(found[0]), x
        converged = holds(x, old)
    k = len(steps)
else:
    correct, old = CORRECTIONS.get(METHOD, direct)(), None
    while not (converged := holds(x, old)) and k < MAX_ITERATIONS and np.all(np.isfinite(x)):
        x, old, k = x + correct(b - A @ x), x, k + 1

residual = np.linalg.norm(b - A @ x) / (np.linalg.norm(b) or 1)
print(f"{METHOD}: {'converged' if converged else 'did not converge'}, {k} iterations, relative residual {residual:.3e}")
if __name__ == "__main__" and not converged:
    sys.exit(1)
