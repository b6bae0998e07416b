"""Records what a released binary gives for each experiment in a folder, as NAME.json beside it.

    python3 tests/samples/pin.py RELAXLAB FOLDER

tests/program/released.rs holds every later release to these records. Never make a folder's records again.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

RELAXLAB, FOLDER = (Path(argument).resolve() for argument in sys.argv[1:])
# Only their presence is pinned: wording may improve, and times vary.
FREE = {"message", "notes", "seconds", "relative_residual", "residuals", "curve", "eigenvalues", "accuracy"}


def fingerprint(numbers):
    """Three sums, of which the last also notices a change of order."""
    return [sum(numbers), sum(abs(number) for number in numbers), sum(number * (k % 7) for k, number in enumerate(numbers))]


def pinned(key, value):
    if key in FREE:
        return "any"
    if key == "x":
        return fingerprint(value)
    if isinstance(value, dict):
        return {inner: pinned(inner, item) for inner, item in value.items()}
    return [pinned(None, item) for item in value] if isinstance(value, list) else value


def run(*arguments):
    done = subprocess.run([RELAXLAB, *arguments, "--json"], capture_output=True, text=True, check=False)
    return {"exit": done.returncode, "output": pinned(None, json.loads(done.stdout or "null"))}


for experiment in sorted(FOLDER.glob("*.toml")):
    record = {command: run(*command.split(), experiment) for command in ["solve --solution", "inspect", "spectrum", "study --levels 3"]}
    if record["inspect"]["output"]["rows"] <= 1000:
        record["omega"] = run("omega", experiment)
    with tempfile.TemporaryDirectory() as scratch:
        run("export", experiment, "--to", f"{scratch}/a.mtx")
        files = sorted(Path(scratch).iterdir())
        record["export"] = {file.name: fingerprint([float(word) for word in file.read_text().split()[5:]]) for file in files}
    lines = (f"{json.dumps(command)}: {json.dumps(result, ensure_ascii=False)}" for command, result in record.items())
    experiment.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
