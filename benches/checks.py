#!/usr/bin/env python3
"""What the errors of readings and eigenvalues cost: the whole process with and without them, as a Markdown table."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
ON_PLATE = "probes = ['u(0.3, 0.6)', 'integral(u)', 'flow(left)']\n[problem]\nkind = 'plate'\n"
IN_BOX = "probes = ['u(0.3, 0.6, 0.5)', 'integral(u)']\n[problem]\nkind = 'box'\n"
LARGE = "nx = 1023\nny = 1023\n"
MEDIUM = "nx = 255\nny = 255\n"
HOLE = "region = [{ where = { circle = { centre = [0.6, 0.4], radius = 0.2 } }, insulated = true }]"
PROBLEMS = {
    "Plate, 1023²": f"{ON_PLATE}{LARGE}source = 1",
    "Plate with a hole, 1023²": f"{ON_PLATE}{LARGE}source = 1\n{HOLE}",
    "Plate with k(u), 1023²": f"{ON_PLATE}{LARGE}source = 10\ndiffusion = '1 + u'",
    "Plate, 1000²": f"{ON_PLATE}nx = 1000\nny = 1000\nsource = 1",
    "Plate, 255²": f"{ON_PLATE}{MEDIUM}source = 1",
    "Plate, 63²": f"{ON_PLATE}nx = 63\nny = 63\nsource = 1",
    "Box, 95³": f"{IN_BOX}nx = 95\nny = 95\nnz = 95\nsource = 1",
    "Line, 200,000 points": "probes = ['u(0.3)']\n[problem]\nkind = 'bvp'\nn = 200000\nsource = 'exp(x)'",
    "100 steps on 255²": f"{ON_PLATE}{MEDIUM}source = 1\n[time]\nend = 0.1\nstep = 0.001",
    "100 steps on 511²": f"{ON_PLATE}nx = 511\nny = 511\nsource = 1\n[time]\nend = 0.1\nstep = 0.001",
    "Six modes of 511²": "[problem]\nkind = 'plate'\nnx = 511\nny = 511\n[eigen]\ncount = 6",
    "Six modes of 255²": f"[problem]\nkind = 'plate'\n{MEDIUM}[eigen]\ncount = 6",
}


def seconds(command: list[str]) -> float:
    clock = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - clock


def main(program: str) -> None:
    print("| Problem | Without errors | With them | Added |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        for name, text in PROBLEMS.items():
            path.write_text(f"version = 2\n{text}")
            command = [program, "eigen" if "[eigen]" in text else "solve", str(path), "--json"]
            rounds = [(seconds([*command, "--no-check"]), seconds(command)) for _ in range(ROUNDS)]
            plain, checked = (statistics.median(times) for times in zip(*rounds, strict=True))
            print(f"| {name} | {plain:.3f} s | {checked:.3f} s | {checked / plain - 1:.0%} |")


if __name__ == "__main__":
    main(sys.argv[1])
