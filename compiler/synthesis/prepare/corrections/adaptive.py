"""Correction trees: a fixed set of measurements, or measurements that depend on the last outcome."""

from .... import gf2
from ...model.protocol import MeasurementStep, Recovery, worst_case
from ...solvers.covers import Work
from .optimal import Splitter, promising

_OPTIONS_TRIED = 5


def _outcomes(splitter: Splitter, members: int, supports: tuple[int, ...]) -> list[tuple[int, int]]:
    selections = [gf2.solve(splitter.sector.rows, support) or 0 for support in supports]
    classes: dict[int, int] = {}
    for index in gf2.support(members):
        outcome = gf2.syndrome(selections, splitter.errors[index])
        classes[outcome] = classes.get(outcome, 0) | 1 << index
    return sorted(classes.items())


def fixed_tree(splitter: Splitter, supports: tuple[int, ...]) -> Recovery | MeasurementStep:
    if not supports:
        return Recovery(splitter.recovery(splitter.everything))
    classes = _outcomes(splitter, splitter.everything, supports)
    return MeasurementStep(
        supports, tuple((outcome, Recovery(splitter.recovery(part))) for outcome, part in classes)
    )


def adaptive_tree(
    splitter: Splitter, fixed: Recovery | MeasurementStep, work: Work
) -> Recovery | MeasurementStep:
    """A tree that asks one stabilizer at a time, if one is found whose longest path is shorter."""
    if isinstance(fixed, Recovery) or worst_case(fixed)[0] <= splitter.options[0][0].bit_count():
        return fixed
    supports, masks = splitter.options
    lightest = supports[0].bit_count()
    plans: dict[int, tuple[int, int]] = {}

    def cost(members: int) -> int:
        if splitter.correctable(members):
            return 0
        if members not in plans:
            last = splitter.finishing([members])
            best = None if last is None else (supports[last].bit_count(), last)
            floor = lightest * max(2, splitter.fewest_measurements(members))
            if best is None or best[0] > floor:
                for index in promising(splitter, [members])[: _OPTIONS_TRIED if work.spend() else 1]:
                    rest = max(cost(members & masks[index]), cost(members & ~masks[index]))
                    tried = (supports[index].bit_count() + rest, index)
                    best = min(best or tried, tried)
                    if best[0] <= floor:
                        break
            plans[members] = best or (0, 0)
        return plans[members][0]

    def build(members: int) -> Recovery | MeasurementStep:
        if splitter.correctable(members):
            return Recovery(splitter.recovery(members))
        asked = (supports[plans[members][1]],)
        return MeasurementStep(
            asked, tuple((bit, build(part)) for bit, part in _outcomes(splitter, members, asked))
        )

    return build(splitter.everything) if cost(splitter.everything) < worst_case(fixed)[0] else fixed
