"""The command line: a thin layer over the API, and the only part of the project that prints.

May also import: api, codes, decoding, executors, gf2, progress, simulation, synthesis, version.
"""

import atexit
import gc

# A short command spends most of its time on imports, where garbage collection finds nothing to free.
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
