"""Records what a released binary gives for each experiment in a folder, as NAME.json beside it.

    python3 tests/samples/pin.py RELAXLAB FOLDER

tests/program/released.rs holds every later release to these records. Never make a folder's records again.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import tomllib

Json = None | bool | int | float | str | list["Json"] | dict[str, "Json"]

# Only the presence of these is pinned: wording may improve, times vary, and estimates may get sharper.
FREE = {"message", "notes", "warning", "seconds", "relative_residual", "residuals", "curve", "accuracy", "probe_errors"}
# A typed equation promises its answer, but not how its rows are scaled and ordered, on which these depend.
OF_THE_ROWS = {"unknowns", "iterations", "chosen", "label"}
# These follow from where a search puts its points or steps.
OF_A_SEARCH = OF_THE_ROWS | {"points", "x", "steps", "estimated_error", "max_error"}
# Finding a best ω on more unknowns than this takes seconds.
QUICK_OMEGA = 1000


def fingerprint(numbers: list[float]) -> list[float]:
    """Three sums, of which the last also notices a change of order."""
    return [sum(numbers), sum(map(abs, numbers)), sum(number * (k % 7) for k, number in enumerate(numbers))]


def pinned(key: str, value: Json, free: set[str]) -> Json:
    if key in free:
        return "any"
    if key == "x":
        return fingerprint(value)
    if isinstance(value, dict):
        return {inner: pinned(inner, item, free) for inner, item in value.items()}
    if isinstance(value, list):
        return [pinned("", item, free) for item in value]
    return value


def run(binary: Path, arguments: list[str], free: set[str]) -> dict[str, Json]:
    done = subprocess.run([binary, *arguments, "--json"], capture_output=True, text=True, check=False)
    return {"exit": done.returncode, "output": pinned("", json.loads(done.stdout or "null"), free)}


def commands(experiment: dict[str, Json]) -> dict[str, set[str]]:
    """The commands that suit an experiment, each with the fields that are left free."""
    is_searched = "accuracy" in experiment["problem"] or "step" not in experiment.get("time", {"step": 0})
    is_typed = "equation" in experiment["problem"]
    free = FREE | (OF_A_SEARCH if is_searched else OF_THE_ROWS if is_typed else set())
    found = {"eigen": free} if "eigen" in experiment else {"solve --solution": free}
    if not is_searched:
        found |= {"study --levels 3": free}
    if not is_searched and not is_typed:
        found |= {"inspect": free, "spectrum": free | {"eigenvalues"}}
    if is_typed or "exp(u)" in str(experiment["problem"].get("source")):
        names = experiment.get("parameters", {}) if "time" not in experiment and "eigen" not in experiment else {}
        found |= {f"branch --parameter {name}": FREE | {"points"} for name in list(names)[:1]}
    return found


def record(binary: Path, path: Path) -> dict[str, Json]:
    suited = commands(tomllib.loads(path.read_text()))
    results = {command: run(binary, [*command.split(), str(path)], free) for command, free in suited.items()}
    if results.get("inspect", {}).get("exit") == 0:
        if results["inspect"]["output"]["rows"] <= QUICK_OMEGA:
            results["omega"] = run(binary, ["omega", str(path)], FREE)
        with tempfile.TemporaryDirectory() as scratch:
            run(binary, ["export", str(path), "--to", f"{scratch}/a.mtx"], FREE)
            words = {file.name: file.read_text().split()[5:] for file in sorted(Path(scratch).iterdir())}
            results["export"] = {name: fingerprint([float(word) for word in each]) for name, each in words.items()}
    # A refusal is not a promise.
    return {command: result for command, result in results.items() if result and result.get("exit") != 2}


def main() -> None:
    binary, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    for path in sorted(folder.glob("*.toml")):
        results = record(binary, path).items()
        lines = (f"{json.dumps(command)}: {json.dumps(result, ensure_ascii=False)}" for command, result in results)
        path.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


main()
