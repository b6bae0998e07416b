# ruff: noqa: E402, F821
import os
import sys

# This file may itself be called scipy.py, and must not hide the real one.
here = os.path.dirname(os.path.realpath(__file__))
sys.path[:] = [folder for folder in sys.path if os.path.realpath(folder or ".") != here]

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

A, M = (sp.load_npz(os.path.join(here, name)).tocsc() for name in (DATA, MASS))
n = A.shape[0]

# The eigenvalues of A x = lambda M x nearest SHIFT are the largest of (A - SHIFT M)^-1 M. M may be singular.
factors = sla.splu(A - SHIFT * M)
if n <= max(200, 2 * COUNT + 8):
    inverses, modes = np.linalg.eig(factors.solve(M.toarray()))
else:
    operator = sla.LinearOperator(A.shape, lambda x: factors.solve(M @ x), dtype=float)
    inverses, modes = sla.eigs(operator, COUNT + 3)

finite = abs(inverses) > 1e-14 * abs(inverses).max()
eigenvalues, modes = SHIFT + 1 / inverses[finite], modes[:, finite]
nearest = np.argsort(abs(eigenvalues - NEAR))[:COUNT]
eigenvalues, modes = np.real_if_close(eigenvalues[nearest]), modes[:, nearest]
for number, value in enumerate(eigenvalues, 1):
    print(f"lambda {number} = {value:.10g}")
