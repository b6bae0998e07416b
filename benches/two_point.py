#!/usr/bin/env python3
"""Two-point problems at an accuracy of 1e-6: relaxlab beside SciPy's solve_bvp.

Both start from the same guess. SciPy's tolerance is on the residual, so it gets the loosest one that meets the same
error. Each answer is checked against the closed form, or else against relaxlab's at 1e-10, which the other must confirm.
The problems numbered T are from the test set of J. R. Cash and F. Mazzia.
"""
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.special
from scipy.integrate import solve_bvp

ACCURACY = 1e-6
MOST_POINTS = 20_000
# Seconds. At a jump, solve_bvp adds a point or two at a time for many minutes.
PATIENCE = 2


@dataclass
class Problem:
    name: str
    second_derivative: str
    ends: tuple
    values: tuple
    exact: str = ""


def family(name, second_derivative, ends, values, exact="", each=(1e-2, 1e-4)):
    def at(text, eps):
        return re.sub(r"\beps\b", f"({eps})", str(text))

    return [
        Problem(f"{name} ({eps:g})", at(second_derivative, eps), ends, [at(v, eps) for v in values], at(exact, eps))
        for eps in each
    ]


THIN = (1e-2, 1e-4, 1e-7)
WAVE = "(eps*pi^2 + 1)*cos(pi*x)"
SHOCK = "(u - u*u')/eps"
PROBLEMS = [
    *family("T1", "u/eps", (0, 1), (1, 0), "(exp(-x/sqrt(eps)) - exp((x - 2)/sqrt(eps)))/(1 - exp(-2/sqrt(eps)))", THIN),
    *family("T2", "u'/eps", (0, 1), (1, 0), "(1 - exp((x - 1)/eps))/(1 - exp(-1/eps))", THIN),
    *family("T3", f"(u - (2 + cos(pi*x))*(u' + pi*sin(pi*x)) - {WAVE})/eps", (-1, 1), (-1, -1), "cos(pi*x)"),
    *family("T4", "((1 + eps)*u - u')/eps", (-1, 1), ("1 + exp(-2)", "1 + exp(-2*(1 + eps)/eps)"),
            "exp(x - 1) + exp(-(1 + eps)*(1 + x)/eps)", THIN),
    *family("T5", f"(x*u' + u - {WAVE} + pi*x*sin(pi*x))/eps", (-1, 1), (-1, -1), "cos(pi*x)"),
    *family("T6", "(-x*u' - eps*pi^2*cos(pi*x) - pi*x*sin(pi*x))/eps", (-1, 1), (-2, 0),
            "cos(pi*x) + erf(x/sqrt(2*eps))/erf(1/sqrt(2*eps))", THIN),
    *family("T7", f"(u - x*u' - {WAVE} - pi*x*sin(pi*x))/eps", (-1, 1), (-1, 1), each=THIN),
    *family("T8", "-u'/eps", (0, 1), (1, 2), "(2 - exp(-1/eps) - exp(-x/eps))/(1 - exp(-1/eps))", THIN),
    *family("T9", "(-4*x*u' - 2*u)/(eps + x^2)", (-1, 1), ("1/(1 + eps)", "1/(1 + eps)"), "1/(eps + x^2)", THIN),
    *family("T10", "-x*u'/eps", (-1, 1), (0, 2), "1 + erf(x/sqrt(2*eps))/erf(1/sqrt(2*eps))", THIN),
    *family("T11", f"(u - {WAVE})/eps", (-1, 1), (-1, -1), "cos(pi*x)"),
    *family("T14", f"(u - {WAVE})/eps", (-1, 1), ("exp(-2/sqrt(eps))", "exp(-2/sqrt(eps))"),
            "cos(pi*x) + exp((x - 1)/sqrt(eps)) + exp(-(x + 1)/sqrt(eps))", THIN),
    *family("T15", "x*u/eps", (-1, 1), (1, 1)),
    *family("T16", "-pi^2*u/(4*eps^2)", (0, 1), (0, "sin(pi/(2*eps))"), "sin(pi*x/(2*eps))", (0.11, 0.011)),
    *family("T17", "-3*eps*u/(eps + x^2)^2", (-0.1, 0.1), ("-0.1/sqrt(eps + 0.01)", "0.1/sqrt(eps + 0.01)"),
            "x/sqrt(eps + x^2)", (1e-3, 1e-5)),
    *family("T19", "(pi/2*sin(pi*x/2)*exp(2*u) - exp(u)*u')/eps", (0, 1), (0, 0), each=(3e-2, 1e-3, 1e-5)),
    *family("T20", "(1 - u'^2)/eps", (0, 1), ("1 + eps*ln(cosh(0.745/eps))", "1 + eps*ln(cosh(0.255/eps))"),
            "1 + eps*ln(cosh((x - 0.745)/eps))", (5e-2, 5e-3)),
    *family("T21", "(u + u^2 - exp(-2*x/sqrt(eps)))/eps", (0, 1), (1, "exp(-1/sqrt(eps))"), "exp(-x/sqrt(eps))", THIN),
    *family("T22", "-(u' + u^2)/eps", (0, 1), (0, 0.5)),
    *family("Troesch", "eps*sinh(eps*u)", (0, 1), (0, 1), each=(5, 10, 20)),
    *family("T24", "((1.2 - 2*eps*x)*u*u' - u'/u - 2*x/(1 + x^2)*(1 - 0.2*u^2))/(eps*(1 + x^2)*u)", (0, 1),
            (0.9129, 0.375), each=(3e-2, 1e-3)),
    *family("T25", SHOCK, (0, 1), (-1 / 3, 1 / 3)),
    *family("T26", SHOCK, (0, 1), (1, -1 / 3)),
    *family("T27", SHOCK, (0, 1), (1, 1 / 3)),
    *family("T28", SHOCK, (0, 1), (1, 1.5)),
    *family("T29", SHOCK, (0, 1), (0, 1.5)),
    *family("T30", SHOCK, (0, 1), (-7 / 6, 1.5)),
    *family("Bratu", "-eps*exp(u)", (0, 1), (0, 0), each=(1, 3.5)),
    Problem("Burden and Faires", "(32 + 2*x^3 - u*u')/8", (1, 3), ("17", "43/3"), "x^2 + 16/x"),
    Problem("Droplet", "(u - 1)*(1 + u'^2)^1.5", (-1, 1), ("0", "0")),
    Problem("Fisher", "u^2 - u", (-4, 4), ("1", "0")),
    Problem("Jump", "-50*(sign(x - 0.5)*u' + u)", (0, 1), ("0.5", "1")),
    Problem("Chirp", "-2/x*u' - u/x^4", (1 / (3 * np.pi), 1), ("0", "sin(1)"), "sin(1/x)"),
]

NAMES = {name: getattr(np, name) for name in "sin cos exp sqrt sinh cosh sign pi".split()}
NAMES.update(ln=np.log, erf=scipy.special.erf)


def function(text):
    return eval("lambda x=0, u=0, du=0: " + text.replace("u'", "du").replace("^", "**") + " + 0*x", NAMES)


def ours(program, problem, accuracy, places, folder):
    """The seconds, and u at the places. Without an answer, the message."""
    conditions = [f"u({end!r}) = {value}" for end, value in zip(problem.ends, problem.values)]
    path = Path(folder) / "problem.toml"
    path.write_text(
        f"version = 2\nprobes = {json.dumps([f'u({float(x)!r})' for x in places])}\n[problem]\nkind = 'bvp'\n"
        f"interval = {list(problem.ends)}\nequation = \"u'' = {problem.second_derivative}\"\n"
        f"conditions = {json.dumps(conditions)}\naccuracy = {accuracy}\n"
    )
    command = [program, "solve", path, "--json", "--solution"]
    reports = [json.loads(subprocess.run(command, capture_output=True).stdout) for _ in range(3)]
    runs = [report["runs"][0] for report in reports]
    return min(run["seconds"] for run in runs), runs[0], np.array(reports[0]["points"])


def theirs(problem, places, truth):
    """The seconds at the loosest tolerance that is accurate enough, or None."""
    curvature = function(problem.second_derivative)
    left, right = (function(value)() for value in problem.values)
    x = np.linspace(*problem.ends, 11)
    guess = np.array([np.linspace(left, right, 11), np.full(11, (right - left) / (x[-1] - x[0]))])

    def solve(tolerance):
        clock = time.perf_counter()

        def slopes(x, y):
            if time.perf_counter() - clock > PATIENCE:
                raise TimeoutError
            return np.array([y[1], curvature(x, y[0], y[1])])

        def conditions(a, b):
            return np.array([a[0] - left, b[0] - right])

        try:
            found = solve_bvp(slopes, conditions, x, guess, tol=tolerance, max_nodes=MOST_POINTS)
        except TimeoutError:
            found = None
        return time.perf_counter() - clock, found

    for tolerance in 10.0 ** -np.arange(2, 10):
        _, found = solve(tolerance)
        if not (found and found.success):
            return None
        if error_of(found.sol(places)[0], truth) <= ACCURACY:
            return min(solve(tolerance)[0] for _ in range(3))
    return None


def error_of(values, truth):
    return np.abs(np.array(values) - truth).max() / np.abs(truth).max()


def main(program):
    warnings.simplefilter("ignore")
    rows = []
    print(f"{'problem':<22}{'points':>7}{'error':>10}{'estimate':>10}{'ms':>9}{'SciPy ms':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for problem in PROBLEMS:
            # Between the nodes, and most where they are closest.
            nodes = ours(program, problem, ACCURACY, [], folder)[2]
            places = (nodes[:-1] + 0.37 * np.diff(nodes))[:: len(nodes) // 200 + 1]
            seconds, run, _ = ours(program, problem, ACCURACY, places, folder)
            truth = function(problem.exact)(places) if problem.exact else np.array(ours(program, problem, 1e-10, places, folder)[1]["probes"])
            error = error_of(run["probes"], truth)
            is_solved = run["status"] == "converged" and error <= ACCURACY
            peer = theirs(problem, places, truth)
            estimate = (run.get("estimated_error") or np.nan) / np.abs(truth).max()
            rows.append((seconds if is_solved else None, peer))
            print(f"{problem.name:<22}{len(nodes):>7}{error:>10.1e}{estimate:>10.1e}{1e3 * seconds:>9.2f}"
                  f"{1e3 * (peer or np.nan):>10.1f}  {'' if is_solved else 'FAILED'} {run['message'] or ''}")
    both = [(own, peer) for own, peer in rows if own and peer]
    solved = [sum(row[side] is not None for row in rows) for side in (0, 1)]
    medians = [1e3 * statistics.median(pair[side] for pair in both) for side in (0, 1)]
    ratios = sorted(peer / own for own, peer in both)
    print(f"\nOf {len(rows)}: relaxlab solved {solved[0]}, SciPy {solved[1]}.")
    print(f"Where both did: medians {medians[0]:.2f} ms and {medians[1]:.1f} ms; "
          f"ratios from {ratios[0]:.1f} to {ratios[-1]:.0f}, median {statistics.median(ratios):.1f}.")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "target/release/relaxlab")
