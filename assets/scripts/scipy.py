import os
import sys

# This file may itself be called scipy.py, and must not hide the real one.
here = os.path.dirname(os.path.realpath(__file__))
sys.path[:] = [folder for folder in sys.path if os.path.realpath(folder or ".") != here]

import inspect

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

path = os.path.join(here, DATA)
A, arrays = sp.load_npz(path).tocsr(), np.load(path)
b, x0, shift, weight, block, omega, black = (arrays[name] for name in "b x0 shift weight block omega black".split())
n = len(b)
if NEGATE:
    A, b, shift = -A, -b, -shift
if DIFFERENCES:
    print(DIFFERENCES)


def norm(r):
    return np.linalg.norm(weight * r if RULE == "scaled-residual" else r, 2 if NORM == "2" else np.inf)


def holds(x, old):
    r = norm(b - A @ x)
    if r == 0 or RULE.endswith("change"):
        return r == 0 or (old is not None and np.all(abs(x - old) <= TOL * (abs(old) if RULE == "relative-change" else 1)))
    return r <= TOL * (sla.norm(A, np.inf) * norm(x) + norm(b) if RULE == "backward-error" else yardstick)


def rests_at_rounding_level(x, old):
    r = norm(b - A @ x)
    rounding = 200 * np.finfo(float).eps * norm(abs(A) @ abs(x) + abs(b))
    return r <= min(rounding, 0.01 * yardstick) and r > 0.5 * norm(b - A @ old)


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
    S = (A + sp.diags(shift)).tocsr()
    rows = [dict(zip(S.indices[s:e], S.data[s:e])) for s, e in zip(S.indptr, S.indptr[1:])]
    for i, row in enumerate(rows):
        for k in sorted(k for k in row if k < i):
            row[k] /= rows[k][k]
            for j in rows[k].keys() & row.keys():
                row[j] -= row[k] * rows[k][j] if j > k else 0
    LU = sp.csr_matrix(([value for row in rows for value in row.values()], S.indices, S.indptr), A.shape)
    L, U = (sla.splu(T.tocsc(), "NATURAL") for T in (sp.tril(LU, -1) + sp.identity(n), sp.triu(LU)))
    return lambda r: U.solve(L.solve(r))


def direct():
    tie = sp.csr_matrix(([FLOATING * A[n - 1, n - 1]], ([n - 1], [n - 1])), A.shape)
    return sla.splu((A + tie).tocsc()).solve


def multigrid(routine="ruge_stuben_solver", title="classical AMG"):
    try:
        import pyamg
    except ImportError:
        print("SciPy has no multigrid and PyAMG is not installed; a direct solve stands in.")
        return direct()
    print(f"PyAMG's {title} stands in for relaxlab's multigrid.")
    return getattr(pyamg, routine)(A).aspreconditioner().matvec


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


def splitting():
    # I neither changes its sign nor scales with the rows, so M is made from the matrix that relaxlab works on.
    rows = (-1 if NEGATE else 1) * (weight if SCALE_ROWS else np.ones(n))
    B = sp.diags(rows) @ A
    parts = sp.diags(B.diagonal()), sp.tril(B, -1), sp.triu(B, 1), sp.identity(n), B
    solve = sla.splu(sp.csc_matrix(SPLITTING(*map(sp.csc_matrix, parts), inverse_of))).solve
    return lambda r: solve(rows * r)


def inverse_of(matrix):
    is_diagonal = matrix.count_nonzero() == np.count_nonzero(matrix.diagonal())
    return sp.diags(1 / matrix.diagonal()) if is_diagonal else sla.inv(sp.csc_matrix(matrix))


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
    "splitting": splitting,
    "steepest-descent": descent,
    "ic0": ilu0,
    "ilu0": ilu0,
    "multigrid": multigrid,
    "amg": multigrid,
    "aggregation": lambda: multigrid("smoothed_aggregation_solver", "smoothed aggregation"),
}


def krylov():
    """(r, steps left) -> (correction, steps taken), by SciPy's own routine."""
    solver, inverse = getattr(sla, ROUTINE), CORRECTIONS[PRECONDITIONER]()
    tolerance = "rtol" if "rtol" in inspect.signature(solver).parameters else "tol"
    rows = weight if SCALE_ROWS else np.ones(n)
    is_symmetric = ROUTINE in ("cg", "minres")
    # The others get A M, so that they are preconditioned on the right, as in relaxlab.
    right = (lambda y: y) if is_symmetric else (lambda y: inverse(y / rows))
    operator = sla.LinearOperator(A.shape, lambda y: rows * (A @ right(y)), dtype=float)
    steps_an_iteration = 2 if ROUTINE == "tfqmr" else 1

    def apply(r, left):
        steps = []
        options = {tolerance: min(TOL * yardstick / norm(r), 0.5), "maxiter": steps_an_iteration * left}
        if ROUTINE != "minres":
            options["atol"] = 0
        if is_symmetric and PRECONDITIONER != "none":
            options["M"] = sla.LinearOperator(A.shape, inverse, dtype=float)
        if ROUTINE == "gmres":
            # Its limit counts restart cycles, so it is given one at a time.
            options.update(restart=min(RESTART, left), maxiter=1, callback_type="pr_norm")
        y, _ = solver(operator, rows * r, callback=lambda _: steps.append(1), **options)
        return right(y), max(1, -(-len(steps) // steps_an_iteration))

    return apply


def spelled_out():
    correct = CORRECTIONS.get(METHOD, direct)()
    return lambda r, left: (correct(r), 1)


yardstick = {"absolute-residual": 1, "initial-residual": norm(b - A @ x0)}.get(RULE, norm(b) or norm(b - A @ x0))
advance = krylov() if ROUTINE else spelled_out()
# Only these end a step with all that they can do; a sweep's residual may fall slowly past rounding's bound.
may_rest = METHOD not in CORRECTIONS
x, old, k, rests = x0, None, 0, False
while not (converged := holds(x, old)) and not rests and k < MAX_ITERATIONS and np.all(np.isfinite(x)):
    correction, steps = advance(b - A @ x, MAX_ITERATIONS - k)
    x, old, k = x + correction, x, k + steps
    rests = may_rest and rests_at_rounding_level(x, old)

verdict = "converged" if converged else "converged to rounding level" if rests and ROUNDING_WILL_DO else "did not converge"
converged = verdict != "did not converge"
if FLOATING:
    print("x is known only up to a constant; relaxlab shows the one with zero mean.")
residual = np.linalg.norm(b - A @ x) / (np.linalg.norm(b) or 1)
print(f"{METHOD}: {verdict}, {k} iterations, relative residual {residual:.3e}")
if __name__ == "__main__" and not converged:
    sys.exit(1)
