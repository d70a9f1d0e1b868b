"""Programs that run one after another, as one program."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from ..conditions import Expr
from ..program import Block, Comment, Op, Program, Register
from .liveness import reads_initial_bits
from .renumber import renumber_bits, renumber_condition


def sequence(programs: Sequence[Program], titles: Sequence[str] = ()) -> Program:
    """The programs in turn, each under its title if it has one. A run is discarded if any of them says so.

    Qubit i is the same qubit in all of them, so a later program must reset the ancillas that it uses. The
    metadata are those of the first program, and the data those of the last.

    Each program gets bits of its own, and registers of one name are joined. A program that is listed again
    (the same object) reuses its bits, unless they decide whether the run is kept or have to start as 0.
    """
    distinct = {id(program): program for program in programs}
    reusable = {key for key, each in distinct.items() if not each.rejects and not reads_initial_bits(each)}
    # The position of the program whose bits each one uses.
    first: dict[int, int] = {}
    owners = [
        first.setdefault(id(program), position) if id(program) in reusable else position
        for position, program in enumerate(programs)
    ]
    sizes: dict[str, int] = {}
    for owner in dict.fromkeys(owners):
        for register in programs[owner].bit_registers:
            sizes[register.name] = sizes.get(register.name, 0) + register.size
    next_bit = dict(zip(sizes, accumulate(sizes.values(), initial=0)))
    bodies: dict[int, Block] = {}
    rejects: list[Expr] = []
    for owner in dict.fromkeys(owners):
        numbers: list[int] = []
        for register in programs[owner].bit_registers:
            numbers += range(next_bit[register.name], next_bit[register.name] + register.size)
            next_bit[register.name] += register.size
        bodies[owner] = renumber_bits(programs[owner].body, numbers)
        rejects += (renumber_condition(condition, numbers) for condition in programs[owner].rejects)
    body: list[Op] = []
    for title, owner in zip(titles or [""] * len(programs), owners, strict=True):
        body += (Comment(title), *bodies[owner]) if title else bodies[owner]
    return replace(
        programs[0],
        qubit_registers=max(programs, key=lambda program: program.num_qubits).qubit_registers,
        bit_registers=tuple(Register(name, size) for name, size in sizes.items()),
        body=tuple(body),
        data=programs[-1].data,
        rejects=tuple(rejects),
    )
