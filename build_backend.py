"""Builds ketzero with setuptools, and compiles its kernels into the wheel.

A kernel that is missing from the wheel is compiled on first use. So a failure here is only a warning, and an
editable install, whose sources will change, compiles nothing. KETZERO_SKIP_KERNELS=1 leaves them out too.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403 (every hook that is not defined below)
from setuptools.command.build_py import build_py

# Run in the folder of the built packages. Their __init__ files are passed over, since some import libraries
# that a kernel does not need and that the build does not have.
PREBUILD = """
import importlib, importlib.util, pathlib, sys

name = sys.argv[1]
parts = name.split(".")
for depth in range(1, len(parts)):
    folder = pathlib.Path(*parts[:depth]).resolve()
    spec = importlib.util.spec_from_file_location(".".join(parts[:depth]), folder / "__init__.py")
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
importlib.import_module("ketzero.compiler.machine_code").prebuild(importlib.import_module(name).enter)
"""


def wants_kernels():
    return os.environ.get("KETZERO_SKIP_KERNELS", "") in ("", "0")


def get_requires_for_build_wheel(config_settings=None):
    """Asked for here and not in pyproject.toml, so that an editable install need not fetch them twice."""
    needed = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    compilers = [each for each in needed if re.match(r"(llvmlite|numba|numpy)\b", each) and wants_kernels()]
    return [*build_meta.get_requires_for_build_wheel(config_settings), *compilers]


def kernels_in(folder):
    """The names of the modules below a folder that have the entry of a kernel."""
    paths = (path for path in sorted(folder.rglob("*.py")) if b"\ndef enter(" in path.read_bytes())
    return [".".join(path.relative_to(folder).with_suffix("").parts) for path in paths]


class BuildWithKernels(build_py):
    def run(self):
        super().run()
        folder = Path(self.build_lib)
        shutil.rmtree(folder / "ketzero/compiler/machine_code/prebuilt", ignore_errors=True)
        if wants_kernels() and not self.editable_mode:
            # All at once, whatever the number of cores: they are few, and one takes half of the time.
            with ThreadPoolExecutor() as pool:
                list(pool.map(self.prebuild, kernels_in(folder)))

    def prebuild(self, name):
        # Settings of numba's on this machine must not reach the wheel's users.
        environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
        command = [sys.executable, "-B", "-c", PREBUILD, name]
        done = subprocess.run(command, cwd=self.build_lib, env=environment, capture_output=True)
        if done.returncode:
            self.warn(f"{name} will be compiled on first use:\n{done.stderr.decode(errors='replace')}")
