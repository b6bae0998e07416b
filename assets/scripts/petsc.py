# Run with: mpiexec -n P python3 THIS_FILE [PETSc options, which override those above]
# The solution is written beside the data, with _x added to the name.

import sys
from pathlib import Path

import petsc4py

petsc4py.init([sys.argv[0], *OPTIONS.split(), "-options_left", "0", *sys.argv[1:]])
from petsc4py import PETSc

data = Path(__file__).with_name(DATA)
viewer = PETSc.Viewer().createBinary(str(data), "r")
A = PETSc.Mat().create()
A.setType("aij")
A.load(viewer)
x, b = A.createVecs()
shift, weight = A.createVecs()
for vector in (b, x, shift, weight):
    vector.load(viewer)
if DIFFERENCES:
    PETSc.Sys.Print(DIFFERENCES)
if NEGATE:
    for each in (A, b, shift):
        each.scale(-1)

# What the solver sees: the rows scaled if that was asked for, and the preconditioner's diagonal shifted.
S = P = A.copy() if SCALE_ROWS else A
if shift.norm() > 0:
    P = A.copy()
    P.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
    P.setDiagonal(shift, PETSc.InsertMode.ADD_VALUES)
if SCALE_ROWS:
    for each in [S] if P is S else [S, P]:
        each.diagonalScale(L=weight)
if FLOATING:
    S.setNullSpace(PETSc.NullSpace().create(constant=True))


def residual():
    r = b.duplicate()
    A.mult(x, r)
    r.aypx(-1, b)
    return r


def size(r):
    return (weight * r if SCALED_RULE else r).norm()


ksp = PETSc.KSP().create()
ksp.setOperators(S, P)
ksp.setFromOptions()
# Without a monitor, PETSc's Richardson may run every sweep before it tests for convergence.
ksp.setMonitor(lambda *_: None)

r, correction = residual(), x.duplicate()
from_start = PETSc.Options().hasName("ksp_converged_use_initial_residual_norm") or b.norm() == 0
goal = max(ksp.rtol * size(r if from_start else b), ksp.atol)
limit, k, rests = ksp.max_it, 0, False
# It solves for corrections, because PETSc's preconditioned TFQMR goes wrong from a nonzero guess, and because some
# methods stop on a preconditioned or an estimated residual, which may be lower than the true one.
while size(r) > goal and k < limit and not rests:
    before = size(r)
    ksp.setTolerances(rtol=min(goal / before, 0.5), atol=0, max_it=limit - k)
    ksp.solve(weight * r if SCALE_ROWS else r, correction)
    x.axpy(1, correction)
    r, k = residual(), k + max(1, ksp.getIterationNumber())
    if ksp.getConvergedReason() < 0:
        break
    row_sizes = weight.copy()
    row_sizes.reciprocal()
    rounding = 200 * sys.float_info.epsilon * size(row_sizes * abs(x) + abs(b))
    rests = 0.5 * before < size(r) <= min(rounding, 0.01 * size(b))

verdict = "converged" if size(r) <= goal else "converged to rounding level" if rests and ROUNDING_WILL_DO else "did not converge"
converged = verdict != "did not converge"
PETSc.Sys.Print(
    f"{ksp.getType()} + {ksp.getPC().getType()} on {PETSc.COMM_WORLD.size} ranks: "
    f"{verdict}, {k} iterations, relative residual {r.norm() / (b.norm() or 1):.3e}"
)
PETSc.Options()["viewer_binary_skip_info"] = True
x.view(PETSc.Viewer().createBinary(str(data.with_name(f"{data.stem}_x{data.suffix}")), "w"))
sys.exit(0 if converged else 1)
