"""Checks exports with the programs that they are for. It is outside the default tests because it needs them installed.

    python3 tests/handover.py target/release/relaxlab [scipy] [petsc] [octave] [vtk] [latex]

`scipy` needs SciPy, `octave` needs octave-cli, and `petsc` needs mpiexec and a /usr/bin/python3 with petsc4py.
`vtk` needs the Python package of that name, and `latex` needs pdflatex and cargo.
"""

import codecs
import glob
import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse as sp

RELAXLAB = str(Path(sys.argv[1]).resolve())
PROJECT = Path(__file__).resolve().parent.parent
PLATE = """kind = "plate"
nx = 14
ny = 11
source = "sin(3x*y)"
top = { dirichlet = "x" }
"""
TIGHT = '[start]\nguess = "random"\n[stop]\ntol = 1e-10\n'
DEFINITE = PLATE + 'diffusion = "1 + x"\n' + TIGHT
NEGATIVE = PLATE + "diffusion = -1\n" + TIGHT
LIMITED = PLATE + "[stop]\nmax_iterations = 12\n"
STIFF = PLATE + "left = { robin = { a = 1e14, b = 1, g = 1e14 } }\n[stop]\ntol = 1e-10\n"
SCALED = STIFF + 'rule = "scaled-residual"\n'
SHIFTED = 'kind = "matrix"\nrows = [[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]]\n[stop]\nmax_iterations = 1\n'
HUMP = 'kind = "matrix"\nrows = [[0.1, -1e6], [0, 0.1]]\nrhs = [0, 1e-8]\n[stop]\ntol = 1e-6\n'
FINE = 'kind = "bvp"\nn = 50000\nsource = 1\n'

# SciPy and MATLAB scripts repeat these step for step, and the others with their own stopping or a stand-in.
EXACT = ["jacobi", "gauss-seidel", "sor omega='optimal' block='line'", "ssor omega=1.4", "extrapolated-gauss-seidel omega=1.3"]
EXACT += ["richardson omega='optimal'", "chebyshev-sor", "sparse-direct"]
OTHERS = ["cg", "cg preconditioner='ic0'", "minres preconditioner='ssor'", "gmres preconditioner='ilu0'", "steepest-descent"]
OTHERS += ["bicgstab preconditioner='jacobi'", "symmlq", "cgs", "tfqmr preconditioner='jacobi'", "idr", "multigrid", "auto"]
IN_PETSC = ["jacobi", "gauss-seidel", "sor omega=1.3", "ssor", "richardson omega='optimal'", "sparse-direct"]
TRAPS = [(NEGATIVE, solver) for solver in ["cg", "cg preconditioner='ic0'", "minres preconditioner='jacobi'"]]
TRAPS += [(LIMITED, "gmres restart=5"), (SHIFTED, "cg preconditioner='ic0'"), (HUMP, "richardson"), (FINE, "thomas")]
TRAPS += [(STIFF, "auto"), (SCALED, "gauss-seidel"), (SCALED, "gmres scale_rows=true")]
TRAPS_OF_SPLITTINGS = [
    (NEGATIVE.replace("tol = 1e-10", "max_iterations = 3"), "gmres preconditioner='splitting' m='A-I'"),
    (DEFINITE.replace("tol = 1e-10", "max_iterations = 3"), "gmres preconditioner='splitting' m='D+L+I' scale_rows=true"),
]
BEAM = """kind = "bvp"
n = 60
equation = "u'''' = lam*(1 + x)*u"
conditions = ["u(0) = 0", "u'(0) = 0", "u''(1) = 0", "u'''(1) = 0"]
[eigen]
name = "lam"
count = 3
"""
FREE = 'kind = "plate"\nnx = 20\nny = 14\ncapacity = "1 + x"\n'
FREE += "".join(f'{side} = "insulated"\n' for side in ("left", "right", "bottom", "top")) + "[eigen]\ncount = 4\n"


@dataclass
class Result:
    printed: str
    x: np.ndarray

    @property
    def converged(self):
        return "did not converge" not in self.printed

    @property
    def iterations(self):
        return int(re.search(r"(\d+) iterations, rel", self.printed)[1])


def relaxlab(*arguments):
    return json.loads(subprocess.run([RELAXLAB, *arguments, "--json"], capture_output=True, check=False).stdout)


def exported(problem, solver, name):
    method, *options = solver.split()
    head = 'version = 1\ntitle = "it\'s a \\"plate\\"\\nraise SystemExit"\n[problem]\n'
    Path("e.toml").write_text(head + problem + "\n".join(["[[solver]]", f"method = '{method}'", *options]))
    relaxlab("export", "e.toml", "--to", name, "--force")
    return relaxlab("solve", "e.toml", "--solution")["runs"][0]


def printed_by(command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert "iterations, rel" in done.stdout, done.stdout + done.stderr
    return done.stdout


def run_scipy():
    # Under the one name that could hide SciPy itself.
    printed = printed_by([sys.executable, "-i", "scipy.py"], input="np.save('x.npy', x)\n")
    return Result(printed, np.load("x.npy"))


def run_octave():
    printed = printed_by(["octave-cli", "--eval", "repeat; save('-v7', 'out.mat', 'x')"])
    return Result(printed, scipy.io.loadmat("out.mat")["x"].ravel())


def run_petsc(ranks):
    folder = os.environ.get("PETSC_DIR") or glob.glob("/usr/lib/petscdir/*/*-real")[0]
    environment = {**os.environ, "PETSC_DIR": folder, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    environment["PYTHONPATH"] = f"{folder}/lib/python3/dist-packages"
    printed = printed_by(["mpiexec", "-n", str(ranks), "/usr/bin/python3", "s_petsc.py"], env=environment)
    return Result(printed, np.fromfile("s_x.petsc", ">f8", offset=8))


def compare(name, run_script, cases, exact=()):
    for problem, solver in cases:
        ours, theirs = exported(problem, solver, name), run_script()
        context = (solver, problem, theirs.printed)
        assert theirs.converged == (ours["status"] == "converged"), context
        assert np.allclose(theirs.x, ours["x"], rtol=0, atol=1e-6), context
        if solver in exact or not theirs.converged:
            assert theirs.iterations == ours["iterations"], context
        if solver == "idr":
            assert "stands in" in theirs.printed, context


def on_the_plate(solvers):
    return [(DEFINITE, solver) for solver in solvers]


def modes_exported(problem, name):
    Path("e.toml").write_text("version = 2\n[problem]\n" + problem)
    relaxlab("export", "e.toml", "--to", name, "--force")
    return [value for value, _ in relaxlab("eigen", "e.toml")["eigenvalues"]]


def compare_modes(name, command):
    for problem in (BEAM, FREE):
        ours = modes_exported(problem, name)
        printed = subprocess.run(command, capture_output=True, text=True, check=False)
        theirs = [float(value) for value in re.findall(r"lambda \d+ = (\S+)", printed.stdout)]
        assert len(theirs) == len(ours) and np.allclose(theirs, ours, rtol=1e-6, atol=1e-8), (ours, printed)


def scipy_check():
    ours = modes_exported(FREE, "p.mtx")
    pencil = [scipy.io.mmread(name).toarray() for name in ("p.mtx", "p_M.mtx")]
    assert np.allclose(scipy.linalg.eigvalsh(*pencil)[:4], ours, atol=1e-8)
    compare_modes("modes.py", [sys.executable, "modes.py"])
    relaxlab("export", "young", "--what", "history", "--to", "h.csv", "--force")
    assert Path("h.csv").read_bytes().isascii() or Path("h.csv").read_bytes().startswith(codecs.BOM_UTF8)
    for name in ("s.mtx", "s.npz", "s.mat", "s.csv"):
        run = exported(DEFINITE, "sparse-direct", name)
    A, b, mat = scipy.io.mmread("s.mtx").toarray(), scipy.io.mmread("s_b.mtx").ravel(), scipy.io.loadmat("s.mat")
    assert all((A == other).all() for other in (sp.load_npz("s.npz").toarray(), mat["A"].toarray(), np.loadtxt("s.csv", delimiter=",")))
    assert all((b == other).all() for other in (np.load("s.npz")["b"], mat["b"].ravel(), np.loadtxt("s_b.csv")))
    assert np.allclose(np.linalg.solve(A, b), run["x"], rtol=0, atol=1e-9)
    compare("scipy.py", run_scipy, on_the_plate(EXACT + OTHERS) + TRAPS + TRAPS_OF_SPLITTINGS, EXACT)


def octave_check():
    compare_modes("vibrations.m", ["octave-cli", "--eval", "vibrations"])
    compare("repeat.m", run_octave, on_the_plate(EXACT + OTHERS) + TRAPS + TRAPS_OF_SPLITTINGS, EXACT)
    exported(DEFINITE, "symmlq", "repeat.m")
    assert "There is no symmlq here" in run_octave().printed


def petsc_check():
    compare("s.petsc", lambda: run_petsc(2), on_the_plate(IN_PETSC + OTHERS))
    # On one rank an incomplete factorisation is ours.
    compare("s.petsc", lambda: run_petsc(1), TRAPS)


def loaded_by_vtk(problem):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    Path("e.toml").write_text("version = 2\n[problem]\n" + problem)
    relaxlab("export", "e.toml", "--to", "f.vtk", "--force")
    reader = vtk.vtkDataSetReader()
    reader.SetFileName("f.vtk")
    reader.ReadAllScalarsOn()
    reader.Update()
    grid, data = reader.GetOutput(), reader.GetOutput().GetPointData()
    points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
    is_visible = np.array([bool(grid.IsPointVisible(k)) for k in range(len(points))])
    return points, is_visible, {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}


def vtk_check():
    square = 'kind = "plate"\nnx = 9\nny = 9\n'
    held = "".join(f'{side} = ["T = x", "θ = 2y"]\n' for side in ("left", "right", "bottom", "top"))
    points, _, arrays = loaded_by_vtk(square + 'equation = ["laplace(T) = 0", "laplace(θ) = 0"]\n' + held)
    assert np.allclose(arrays["T"], points[:, 0]) and np.allclose(arrays["θ"], 2 * points[:, 1])
    points, _, arrays = loaded_by_vtk(square + "top = { fixed = 100 }\n[eigen]\ncount = 1\n")
    assert np.allclose(arrays["u"], np.sin(np.pi * points[:, 0]) * np.sin(np.pi * points[:, 1]), atol=1e-6)
    hole = 'source = 1\nregion = [{ where = "hypot(x - 0.5, y - 0.5) < 0.25", insulated = true }]\n'
    points, is_visible, _ = loaded_by_vtk(square + hole)
    radii = np.hypot(points[:, 0] - 0.5, points[:, 1] - 0.5)
    assert is_visible[radii > 0.25].all() and not is_visible[radii < 0.15].any()


def latex_check():
    """Only the window copies LaTeX, so a test of the library prints a table with every sign that it knows."""
    command = ["cargo", "test", "--release", "--lib", "every_sign_has_a_form_in_ascii", "--", "--nocapture"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True, cwd=PROJECT).stdout
    table = re.search(r"\\begin\{tabular\}.*\\end\{tabular\}", printed, re.S)[0]
    Path("t.tex").write_text("\\documentclass{article}\\begin{document}\n" + table + "\n\\end{document}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    for check in sys.argv[2:] or ["scipy", "petsc", "octave", "vtk", "latex"]:
        globals()[f"{check}_check"]()
        print(f"{check}: everything agrees")
