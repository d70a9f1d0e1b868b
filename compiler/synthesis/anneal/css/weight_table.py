"""The weight of an error from its key: light ones from a table, heavier ones by meeting in the middle.

An error's *grade* is its weight, with the bit MISDECODED if a lookup decoder takes it for another. The grade
of an error outside the table is that of a misdecoded one just beyond the radius.
"""

from .layout import Ball, Census

WEIGHT = 15
MISDECODED = 16
_GRADE = 63
_USED = 32
# Sets a syndrome of the checks alone apart from the keys of errors, so that one table holds both.
_CHECKS_ONLY = 0x5851F42D4C957F2D


def _position(ball: Ball, key: int) -> int:
    position = key >> 8 & ball.mask
    while ball.table[position] and (ball.table[position] ^ key) & ~_GRADE:
        position = position + 1 & ball.mask
    return position


def _insert(ball: Ball, key: int, grade: int) -> bool:
    position = _position(ball, key)
    if ball.table[position]:
        return False
    ball.table[position] = key & ~_GRADE | _USED | grade
    return True


def fill_ball(census: Census, n: int) -> None:
    """Errors come in lexicographic order, so the first for each syndrome is the decoder's choice."""
    ball, count, start = census.ball, 1, 0
    _insert(ball, 0, 0)
    _insert(ball, _CHECKS_ONLY, 0)
    ball.ends[0] = 1
    for weight in range(1, ball.radius + 1):
        misdecoded = 0
        for index in range(start, ball.ends[weight - 1]):
            for qubit in range(ball.next_qubit[index], n):
                key = ball.keys[index] ^ census.columns[qubit]
                if ball.table[_position(ball, key)]:
                    continue
                grade = weight
                if ball.decodes:
                    ball.check_keys[count] = ball.check_keys[index] ^ census.check_columns[qubit]
                    grade |= 0 if _insert(ball, ball.check_keys[count] ^ _CHECKS_ONLY, 0) else MISDECODED
                _insert(ball, key, grade)
                misdecoded += grade != weight
                ball.keys[count], ball.next_qubit[count] = key, qubit + 1
                count += 1
        start, ball.ends[weight] = ball.ends[weight - 1], count
        share = misdecoded / (count - start) if count > start else 1.0
        census.failing[weight] = max(census.failing[weight], share)
    census.failing[ball.radius + 1] = 1


def grade_of(ball: Ball, key: int) -> int:
    entry = ball.table[_position(ball, key)]
    return entry & (WEIGHT | MISDECODED) if entry else ball.radius + 1 | MISDECODED


def is_within(census: Census, key: int, grade: int, weight: int) -> bool:
    """Whether an error of this grade has at most this weight. Exact up to twice the radius."""
    ball = census.ball
    if grade & WEIGHT <= ball.radius or weight <= ball.radius:
        return grade & WEIGHT <= weight
    for index in range(1, ball.ends[min(weight - ball.radius, ball.radius)]):
        census.work += 24
        if ball.table[_position(ball, key ^ ball.keys[index])]:
            return True
    return False
