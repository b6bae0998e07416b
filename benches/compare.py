"""relaxlab beside PETSc, SciPy and PyAMG on the 1023 x 1023 plate with unit source, and relaxlab's own scaling.

Rounds alternate between the programs, so that a noisy moment hits them all. Every figure is a median.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import scipy.io
from peers import ITERATIONS, N, petsc_environment, plate_matrix

ROUNDS = 7
PEERS = str(Path(__file__).with_name("peers.py"))
RELAXLAB = sys.argv[1]
PETSC = petsc_environment()


def ours(file, *flags):
    """The first run's report, with the peak memory in bytes."""
    # A direct child would inherit this process's own peak.
    done = subprocess.run(["/usr/bin/time", "-f", "%M", RELAXLAB, "solve", file, "--json", *flags], capture_output=True)
    run = json.loads(done.stdout)["runs"][0]
    return {**run, "check": run["relative_residual"], "bytes": 1024 * int(done.stderr.split()[-1])}


def our_iteration(file, *flags):
    """As for the peers, the set-up is shared among the iterations."""
    run = ours(file, *flags, "--max-iterations", str(ITERATIONS))
    return {**run, "seconds": run["seconds"] / ITERATIONS}


def kernels(*file):
    return json.loads(subprocess.check_output(["cargo", "bench", "--features", "benchmarks", "--quiet", "--bench", "kernels", "--", *file]))


def plate(folder, n, keys=""):
    path = Path(folder, f"plate-{n}-{len(keys)}.toml")
    path.write_text(f'version = 1\n[problem]\nkind = "plate"\nnx = {n}\nny = {n}\nsource = 1\n{keys}')
    return path


def compare(folder):
    grid, file, large = plate(folder, N), Path(folder, "plate.mtx"), Path(folder, "large.mtx")
    scipy.io.mmwrite(file, plate_matrix(), symmetry="general")
    scipy.io.mmwrite(large, plate_matrix() / 7, symmetry="general", precision=12)
    csr = [file, "--rhs", "ones", "--method", "cg"]
    jobs = {
        "Jacobi iteration": ("jacobi", 5, lambda: our_iteration(grid, "--method", "jacobi")),
        "SOR iteration, natural order": ("sor", 6, lambda: our_iteration(grid, "--method", "sor", "--omega", "1.9")),
        "CG iteration": ("cg", 2.5, lambda: our_iteration(grid, "--method", "cg")),
        "Solve to 10⁻⁸ with set-up, `multigrid`": ("amg", 10, lambda: ours(grid, "--method", "multigrid")),
        "The same, against geometric multigrid": ("geometric", None, lambda: ours(grid, "--method", "multigrid")),
        "From a file: CG iteration": ("cg", 1.2, lambda: our_iteration(*csr)),
        "From a file: `cg` + `amg` solve": ("amg", 1.2, lambda: ours(*csr, "--preconditioner", "amg")),
        f"Read {large.stat().st_size / 1e6:.0f} MB of Matrix Market": ("read", 1, lambda: kernels(large)),
    }
    commands = [([sys.executable, PEERS, "scipy", large], None)]
    commands += [(["mpiexec", "-n", ranks, "/usr/bin/python3", PEERS, "petsc"], PETSC) for ranks in "12"]
    own, peers, bandwidths = {name: [] for name in jobs}, {}, []
    for _ in range(ROUNDS):
        bandwidths.append(kernels())
        for name, (_, _, run) in jobs.items():
            own[name].append(run())
        for command, environment in commands:
            for result in json.loads(subprocess.check_output(command, env=environment)):
                peers.setdefault(result["job"], {}).setdefault(result["peer"], []).append(result)

    seconds = lambda runs: median(run["seconds"] for run in runs)
    print("| Job | relaxlab | Fastest peer | Ratio | Target | Other peers |\n|---|---|---|---|---|---|")
    for name, (job, target, _) in jobs.items():
        residuals = [run["check"] for runs in [own[name], *peers[job].values()] for run in runs]
        # Solves must reach the tolerance; a fixed number of steps must leave every program the same residual.
        agree = max(residuals) <= 1e-8 if job in ("amg", "geometric") else max(residuals) < (1 + 1e-6) * min(residuals)
        assert agree, f"{name}: the answers differ: {residuals}"
        ranked = sorted((seconds(runs), peer) for peer, runs in peers[job].items())
        ratio, listed = ranked[0][0] / seconds(own[name]), [f"{peer}: {1e3 * s:,.1f} ms" for s, peer in ranked]
        goal = "" if target is None else f"{target}×" + ("" if ratio >= target else ", missed")
        print(f"| {name} | {1e3 * seconds(own[name]):,.2f} ms | {listed[0]} | {ratio:.1f}× | {goal} | {'; '.join(listed[1:])} |")

    print("\n| Kernel | Bytes an unknown | Threads | Rate | Share of memory bandwidth |\n|---|---|---|---|---|")
    for job, moved, threads in [(0, 24, 2), (1, 24, 1), (2, 72, 2), (5, 131, 2)]:
        name, bandwidth = list(jobs)[job], median(rates[threads - 1] for rates in bandwidths)
        rate = moved * N * N / seconds(own[name]) / 1e9
        print(f"| {name} | {moved} | {threads} | {rate:.0f} GB/s | {rate / bandwidth:.0%} of {bandwidth:.0f} GB/s |")


def scale(folder):
    print("\n| Plate | Cycles | Multigrid solve | Time an unknown | Peak memory | Memory an unknown |\n|---|---|---|---|---|---|")
    for n in (1023, 3199, 4095, 5000):
        runs = [ours(plate(folder, n), "--method", "multigrid") for _ in range(3)]
        assert all(run["status"] == "converged" for run in runs), runs[0]["message"]
        took, peak = (median(run[key] for run in runs) for key in ("seconds", "bytes"))
        print(f"| {n} × {n} | {runs[0]['iterations']} | {took:.2f} s | {1e9 * took / n**2:.0f} ns | {peak / 1e6:,.0f} MB | {peak / n**2:.0f} B |")


with tempfile.TemporaryDirectory() as scratch:
    compare(scratch)
    scale(scratch)
