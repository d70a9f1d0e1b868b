"""Progress callbacks. They get the name of a stage, the work done, and the work planned (0 if unknown)."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]

# The one stage that is long on the smallest input, and so is shown at once.
COMPILING = "Compiling the inner loop for this machine, once"


def staged(progress: Progress | None, title: str) -> Progress | None:
    return progress and (lambda stage, done, planned: progress(f"{title}: {stage}", done, planned))
