#!/usr/bin/env python3
"""What a plate costs beyond the constant one: the whole process under the automatic solver, as a Markdown table."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

N = 1023
ROUNDS = 7
DISC = "{ circle = { centre = [0.4, 0.55], radius = 0.2 } }"
PLATES = {
    "Constant": "source = 1",
    "Variable conductivity": "source = 1\ndiffusion = '1 + 9x*y'",
    "A jump of 1,000 in conductivity": "source = 1\ndiffusion = 'if(x < 0.4, 1, 1000)'",
    "An insulated hole": f"source = 1\nregion = [{{ where = {DISC}, insulated = true }}]",
    "A held disc": f"source = 1\nregion = [{{ where = {DISC}, fixed = 1 }}]",
    "Bratu's problem, λ = 6, by Newton": "source = '6exp(u)'",
    "−∇·((1 + u)∇u) = 10, by Newton": "source = 10\ndiffusion = '1 + u'",
}


def seconds(program, keys):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plate.toml")
        path.write_text(f"version = 2\n[problem]\nkind = 'plate'\nnx = {N}\nny = {N}\n{keys}")
        clock = time.perf_counter()
        printed = subprocess.check_output([program, "solve", path, "--json"])
        taken = time.perf_counter() - clock
    run = json.loads(printed)["runs"][0]
    assert run["status"] == "converged" and run["relative_residual"] <= 1e-8, run["message"]
    return taken


def main(program):
    rounds = [[seconds(program, keys) for keys in PLATES.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds)]
    print("| Plate | Time | Against the constant one |\n|---|---|---|")
    for name, median in zip(PLATES, medians):
        print(f"| {name} | {median:.2f} s | {median / medians[0]:.1f}× |")


if __name__ == "__main__":
    main(sys.argv[1])
