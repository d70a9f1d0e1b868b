"""Run a command in the project's own environment, setting that up first if need be.

    python3 run.py ketzero compile steane -o steane.qasm
    python3 run.py pytest -n auto

The environment is `.venv` beside this file, or the folder that KETZERO_VENV names.
"""

import compileall
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
EXTRAS = {"pytest": "test", "ruff": "lint", "pyright": "lint"}


def set_up(folder, python, extra):
    """Install the checkout with an extra, unless that was done since pyproject.toml last changed."""
    stamp = folder / f"installed-{extra or 'core'}"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing ketzero{f' and its {extra} tools' if extra else ''} into {folder}", file=sys.stderr)
    uv = shutil.which("uv")
    if not python.exists() or not (uv or shutil.which("pip", path=python.parent)):
        venv.create(folder, with_pip=not uv, symlinks=os.name != "nt")
    installer = [uv, "pip", "install", "--python", python] if uv else [python, "-m", "pip", "install"]
    # Where Python may not write bytecode itself, every start would take twice as long without it.
    installer += ["--compile-bytecode"] if uv and not extra else []
    project = f".[{extra}]" if extra else "."
    subprocess.run([*installer, "--quiet", "--editable", project], cwd=ROOT, stdout=sys.stderr, check=True)
    for package in ("compiler", "ir", "targets"):
        compileall.compile_dir(ROOT / package, quiet=2)
    stamp.write_text(wanted)


def main(command):
    if not command or command[0] in ("-h", "--help"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this script runs before any installer checks the version)
        sys.exit(f"ketzero needs Python 3.11 or newer, and this is {sys.version.split()[0]}")
    folder = Path(os.environ.get("KETZERO_VENV") or ROOT / ".venv").resolve()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    try:
        set_up(folder, python, EXTRAS.get(command[0]))
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the lines above say why.")
    os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    os.environ["VIRTUAL_ENV"] = str(folder)
    program = shutil.which(command[0])
    if program is None:
        sys.exit(f"No such command: {command[0]}")
    if os.name == "nt":
        sys.exit(subprocess.run([program, *command[1:]]).returncode)
    # Take the place of this process, so that Ctrl-C and the exit status are the command's own.
    os.execv(program, command)


if __name__ == "__main__":
    main(sys.argv[1:])
