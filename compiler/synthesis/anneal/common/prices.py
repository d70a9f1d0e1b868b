"""What a walk pays for breaking fault tolerance or a limit on ancillas.

A price grows for as long as the violation lasts, and fades afterwards. So a walk can cross broken circuits,
but does not settle in one.
"""

from .layout import SURCHARGES, ViolationPrices, WalkState

_NEGLIGIBLE = 1e-9


def price_at(prices: ViolationPrices, slot: int) -> float:
    return prices.fixed + prices.scale * prices.surcharges[slot]


def fade_surcharges(walk: WalkState, prices: ViolationPrices) -> None:
    """All fade at once through `scale`, which is multiplied into them before it gets too small."""
    prices.scale *= walk.memory
    if prices.scale < _NEGLIGIBLE:
        for slot in range(SURCHARGES):
            faded = prices.surcharges[slot] * prices.scale
            prices.surcharges[slot] = faded if faded > _NEGLIGIBLE else 0.0
        prices.scale = 1.0


def raise_surcharge(walk: WalkState, prices: ViolationPrices, slot: int) -> None:
    prices.surcharges[slot] += walk.growth / prices.scale


def update_limit_price(walk: WalkState, excess: int, least: float) -> None:
    """`excess` says how far the walk's circuit is over the limits on ancillas."""
    walk.limit_price = max(walk.limit_price * walk.memory + walk.growth * min(excess, 1), least)
