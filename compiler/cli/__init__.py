"""The command line: a thin layer over the API, and the only part of the project that prints.

May also import: api, codes, errors, executors, gf2, progress, simulation, synthesis, version.
"""

import atexit
import gc

# A small command is mostly imports, and the collector's passes over them, the last at exit, find nothing.
gc.set_threshold(200_000)
atexit.register(gc.freeze)

try:
    from .size_limit import protect_import_cache

    protect_import_cache()
    from .group import main
except KeyboardInterrupt:
    # Ctrl-C came before the group was there to handle it.
    raise SystemExit(130) from None

__all__ = ["main"]
