"""The first and the second `ketzero compile steane` after each way of installing the last commit. Needs uv.

python benchmarks/first_run.py [--before REVISION] [--python PATH]

The libraries are installed beforehand, so the time to install is ketzero's own, with the build of the wheel.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import CHECKOUT, header, row


def timed(*commands, **settings):
    """The seconds on the clock, and those of the processor for all processes."""

    def processor_time():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    began, used = time.perf_counter(), processor_time()
    for command in commands:
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **settings)
    return f"{time.perf_counter() - began:.1f} s ({processor_time() - used:.1f} s CPU)"


def clone(revision, folder):
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", CHECKOUT, folder], check=True)
    commit = subprocess.check_output(["git", "rev-parse", revision], cwd=CHECKOUT, text=True).strip()
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    return folder


def measure(name, venv, *installation):
    """Prints a row, and returns the program."""
    installing = timed(*installation) if installation else ""
    with tempfile.TemporaryDirectory() as folder:
        search = [venv / "bin/ketzero", "compile", "steane", "--quiet", "-o", "steane.qasm"]
        settings = {"cwd": folder, "env": os.environ | {"KETZERO_CACHE": f"{folder}/cache"}}
        row(name, installing, timed(search, **settings), timed(search, **settings))
        return Path(folder, "steane.qasm").read_bytes()


def compare(scratch, before, python):
    venv, source = scratch / "venv", clone("HEAD", scratch / "source")
    subprocess.run(["uv", "venv", "--quiet", "--python", python, venv], check=True)
    install = ["uv", "pip", "install", "--quiet", "--python", venv / "bin/python"]
    subprocess.run([*install, "--compile-bytecode", "-r", source / "pyproject.toml"], check=True)

    def editable(folder):
        # As run.py does it.
        return [*install, "--editable", folder], [venv / "bin/python", "-m", "compileall", "-q", folder]

    header("Installed from", "Installing", "First search", "Second search")
    if before:
        measure(f"a clone of {before}", venv, *editable(clone(before, scratch / "before")))
    programs = {measure("a clone", venv, *editable(source))}
    programs.add(
        measure("a git URL, or its wheel", venv, [*install, "--compile-bytecode", f"git+file://{source}"])
    )
    for path in venv.glob("lib/*/site-packages/ketzero/compiler/machine_code/prebuilt/*.kernel"):
        path.unlink()
    programs.add(measure("that wheel without its object code, as on another platform", venv))
    if len(programs) > 1:
        sys.exit("the programs differ")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--before", metavar="REVISION", help="also measure a clone of this commit")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare(Path(scratch), arguments.before, arguments.python)


if __name__ == "__main__":
    main()
