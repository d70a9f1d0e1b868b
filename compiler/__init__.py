"""Compile stabilizer codes to verified, fault-tolerant state preparations, memories and logical circuits.

What `__all__` lists is the public API; docs/api.md describes it. Each name is imported on first use.
docs/internals/architecture.md is the map of the source.

May import: ir, targets.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .version import VERSION as __version__

if TYPE_CHECKING:
    from ..ir.errors import BudgetSpent, InputError, VerificationError
    from ..targets.devices import Device, load_device
    from ..targets.schedules.replay import ScheduleViolation
    from .api.compile import compile
    from .api.compiling.compiled import Compiled
    from .api.decode import decode
    from .api.decode_steps.result import Decoding
    from .api.loading.programs import load_program
    from .api.simulate import simulate
    from .api.stack_noise import aer_noise_model, selene_error_model
    from .api.verify import assert_fault_tolerant, verify
    from .api.verifying.report import Report
    from .codes.code import Code, State
    from .codes.load import load_code
    from .simulation import Simulation

__all__ = [
    "BudgetSpent",
    "Code",
    "Compiled",
    "Decoding",
    "Device",
    "InputError",
    "Report",
    "ScheduleViolation",
    "Simulation",
    "State",
    "VerificationError",
    "__version__",
    "aer_noise_model",
    "assert_fault_tolerant",
    "compile",
    "decode",
    "load_code",
    "load_device",
    "load_program",
    "selene_error_model",
    "simulate",
    "verify",
]

_HOMES = {
    "..ir.errors": ("BudgetSpent", "InputError", "VerificationError"),
    "..targets.devices": ("Device", "load_device"),
    "..targets.schedules.replay": ("ScheduleViolation",),
    ".api.verify": ("assert_fault_tolerant", "verify"),
    ".api.verifying.report": ("Report",),
    ".codes.code": ("Code", "State"),
    ".codes.load": ("load_code",),
    ".api.compile": ("compile",),
    ".api.compiling.compiled": ("Compiled",),
    ".api.decode": ("decode",),
    ".api.decode_steps.result": ("Decoding",),
    ".api.stack_noise": ("aer_noise_model", "selene_error_model"),
    ".api.loading.programs": ("load_program",),
    ".api.simulate": ("simulate",),
    ".simulation": ("Simulation",),
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home, __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
