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
b.load(viewer)
x.load(viewer)
if FLOATING:
    A.setNullSpace(PETSc.NullSpace().create(constant=True))


def residual():
    r = b.duplicate()
    A.mult(x, r)
    r.aypx(-1, b)
    return r


ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setFromOptions()
# Without a monitor, PETSc's Richardson may run every sweep before it tests for convergence.
ksp.setMonitor(lambda *_: None)

# It solves for a correction, because PETSc's preconditioned TFQMR goes wrong from a nonzero guess.
r, correction = residual(), x.duplicate()
from_start = PETSc.Options().hasName("ksp_converged_use_initial_residual_norm") or b.norm() == 0
goal = max(ksp.rtol * (r if from_start else b).norm(), ksp.atol)
ksp.rtol = min(goal / (r.norm() or 1), 0.5)
ksp.solve(r, correction)
x.axpy(1, correction)

# Some methods stop on a preconditioned or an estimated residual, which may be a little lower than the true one.
r = residual()
converged = ksp.getConvergedReason() > 0 and r.norm() <= 100 * goal
PETSc.Sys.Print(
    f"{ksp.getType()} + {ksp.getPC().getType()} on {PETSc.COMM_WORLD.size} ranks: "
    f"{'converged' if converged else 'did not converge'}, {ksp.getIterationNumber()} iterations, "
    f"relative residual {r.norm() / (b.norm() or 1):.3e}"
)
PETSc.Options()["viewer_binary_skip_info"] = True
x.view(PETSc.Viewer().createBinary(str(data.with_name(f"{data.stem}_x{data.suffix}")), "w"))
sys.exit(0 if converged else 1)
