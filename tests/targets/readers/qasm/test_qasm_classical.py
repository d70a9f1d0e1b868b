"""Conditions, variables and control flow, held against the same logic in Python."""

import itertools
import random

import pytest
from ketzero.ir.conditions import And, Bit, Not, Or
from ketzero.ir.program import Assign, Gate, Idle, If, While, walk
from support.marks import slow_except
from support.traces import bits_of_number, gates_run, qasm, read, run


def signed(value, width):
    return (value + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


CONDITIONS = {
    "c == 1": lambda c: c == 1,
    'c == "0011"': lambda c: c == 3,
    "c == 0b1_000": lambda c: c == 8,
    "c != 0xA": lambda c: c != 10,
    "c == 16": lambda c: False,
    "c[1:2] == 1": lambda c: c >> 1 & 3 == 1,
    "c[{3, 0}] == 1": lambda c: c & 9 == 8,
    "c[-1] == false": lambda c: c < 8,
    "bool(c)": lambda c: c != 0,
    "!c[0] && c[1] || c[2] ^ c[3]": lambda c: c & 3 == 2 or c >> 2 in (1, 2),
    "c[0] != c[1]": lambda c: c & 3 in (1, 2),
    "~c[0] & c[1]": lambda c: c & 3 == 2,
    "~(c ^ 1) == 2": lambda c: c == 12,
    "(c & 6) == 4": lambda c: c & 6 == 4,
    "c << 1 == 6": lambda c: c & 7 == 3,
    "c >> 2 == 1": lambda c: c >> 2 == 1,
    'rotl(c, 1) == "0011"': lambda c: c == 9,
    "rotr(c, 1) == 1": lambda c: c == 2,
    "popcount(c) >= 2": lambda c: c.bit_count() >= 2,
    "popcount(c) % 2 == 1": lambda c: c.bit_count() % 2 == 1,
    "c[0] + c[1] + c[2] > 1": lambda c: (c & 7).bit_count() > 1,
    "uint[4](c) < 11": lambda c: c < 11,
    "int(c) > 9": lambda c: c > 9,
    "int[4](c) < -2": lambda c: signed(c, 4) < -2,
    "int[4](c) >> 1 == -1": lambda c: c >= 14,
    "int[4](c) == -3": lambda c: c == 13,
    "uint[2](c[0:1]) <= uint[2](c[2:3])": lambda c: c & 3 <= c >> 2,
    "uint[2](uint[2](c[0:1]) + uint[2](c[2:3])) == 0": lambda c: ((c & 3) + (c >> 2)) % 4 == 0,
    "uint[4](c) % 3 == 1": lambda c: c % 3 == 1,
    "uint[4](c) / 5 == 2": lambda c: c // 5 == 2,
    "(1 << uint[2](c[0:1])) == 4": lambda c: c & 3 == 2,
    "uint(c) - 3 > 20": lambda c: c < 3,
    "c[0] - c[1] == 3": lambda c: False,
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions_on_every_outcome(condition):
    program = qasm(f"c = measure q; if ({condition}) x q[0];")
    taken = [bool(gates_run(program, bits_of_number(c, 4))) for c in range(16)]
    assert taken == [CONDITIONS[condition](c) for c in range(16)]


def random_integer(rng, depth):
    """An expression in OpenQASM and in Python."""
    if not depth:
        constant = f"({rng.randint(-5, 9)})"
        return rng.choice(
            [("int(c[0:1])", "(c & 3)"), ("int(int[3](c[1:3]))", "signed(c >> 1, 3)"), (constant,) * 2]
        )
    left, right = random_integer(rng, depth - 1), random_integer(rng, rng.randrange(depth))
    form = rng.choice(
        ["({} + {})", "({} - {})", "({} * {})", "({} & {})", "({} | {})", "({} ^ {})"] * 2
        + [
            "(-{})",
            "(~{})",
            "({} >> 1)",
            "({} << 2)",
            "int({} < {})",
            "int({} >= {})",
            "int({} == {})",
            "int({} != {})",
        ]
    )
    return form.format(left[0], right[0]), form.format(left[1], right[1])


@pytest.mark.parametrize("seed", range(60))
def test_random_arithmetic(seed):
    text, python = random_integer(random.Random(seed), 3)
    program = qasm(f"int[12] result; c = measure q; result = int[12](c); result = {text};")
    for c in range(16):
        bits = run(program, bits_of_number(c, 4))[1]
        assert bits[4:16] == bits_of_number(eval(python, {"c": c, "signed": signed}), 12), text


class RandomProgram:
    """Writes one program twice, in OpenQASM and in Python."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.names = itertools.count()
        self.can_call = False
        inner = self.block(2, ["return"])
        self.can_call = True
        outer = self.block(3, ["end"], 4)
        self.text = f"""def f(qubit[4] q, bit[2] c) -> bit {{ uint[2] n = 1;\n{inner[0]}\nreturn c[1]; }}
            uint[2] n;\n{outer[0]}\nif (n[0]) y q[0]; if (n[1]) y q[1];"""
        self.python = ["def f(c):", " c, n = c[:], 1", *inner[1], " return c[1]", "def main():"]
        self.python += [" c, n = [0, 0], 0", *outer[1], " if n & 1: do('y', 0)", " if n & 2: do('y', 1)"]

    def block(self, depth, jumps, length=None):
        parts = [self.statement(depth, jumps) for _ in range(length or self.rng.randint(1, 3))]
        return "\n".join(text for text, _ in parts), [" " + line for _, lines in parts for line in lines]

    def condition(self):
        k, value = self.rng.randrange(2), self.rng.randrange(4)
        options = [
            (f"c[{k}]",) * 2,
            (f"!c[{k}]", f"not c[{k}]"),
            (f"n == {value}",) * 2,
            (f"n < {value}",) * 2,
        ]
        if self.can_call:
            options += [("f(q, c)", "f(c)"), (f"c[{k}] || f(q, c)", f"c[{k}] or f(c)")]
        return self.rng.choice(options)

    def statement(self, depth, jumps):
        rng, k, qubit = self.rng, self.rng.randrange(2), self.rng.randrange(4)
        kinds = ["gate", "measure", "measure", "count", "swap"]
        kind = rng.choice(
            kinds + ["if", "if", "jump", "jump", "for", "while", "forever", "switch"] * (depth > 0)
        )
        if kind == "gate":
            return f"h q[{qubit}];", [f"do('h', {qubit})"]
        if kind == "measure":
            symbol = rng.choice(["=", "=", "^="])
            return f"c[{k}] {symbol} measure q[{qubit}];", [f"c[{k}] {symbol} measure({qubit})"]
        if kind == "count":
            return "n += 1;", ["n = (n + 1) % 4"]
        if kind == "swap":
            return "c = rotl(c, 1);", ["c.reverse()"]
        test, other = self.condition(), self.condition()
        if kind == "jump":
            jump = rng.choice(jumps + jumps[1:] * 2)
            spelt = {"return": (f"return c[{k}]",) * 2, "end": ("end", "return")}.get(jump, (jump, jump))
            return f"if ({test[0]}) {spelt[0]};", [f"if {test[1]}: {spelt[1]}"]
        if kind in ("if", "switch"):
            a, b, c = (self.block(depth - 1, jumps) for _ in range(3))
            text = f"if ({test[0]}) {{ {a[0]} }} else if ({other[0]}) {{ {b[0]} }} else {{ {c[0]} }}"
            if kind == "switch":
                text = f"switch (n) {{ case 0, 3 {{ {a[0]} }} case 1 {{ {b[0]} }} default {{ {c[0]} }} }}"
                test, other = (None, "n in (0, 3)"), (None, "n == 1")
            return text, [f"if {test[1]}:", *a[1], f"elif {other[1]}:", *b[1], "else:", *c[1]]
        text, lines = self.block(depth - 1, [jumps[0], "break", "continue"])
        if kind == "for":
            i = f"i{next(self.names)}"
            return f"for int {i} in [1:2] {{ z q[{i}]; {text} }}", [
                f"for {i} in (1, 2):",
                f" do('z', {i})",
                *lines,
            ]
        # Every pass can be the last, so that the loop ends once the outcomes run out.
        test = ("true", "True") if kind == "forever" else test
        text = f"while ({test[0]}) {{ bit again = measure q[0]; if (!again) break; {text} }}"
        return text, [f"while {test[1]}:", " if not measure(0): break", *lines]

    def trace(self, outcomes):
        trace, outcomes = [], iter(outcomes)

        def measure(qubit):
            trace.append(("measure", qubit))
            return next(outcomes, 0)

        exec(
            "\n".join([*self.python, "main()"]), {"do": lambda *step: trace.append(step), "measure": measure}
        )
        return trace


@pytest.mark.parametrize("seed", slow_except(range(80), range(25)))
def test_random_control_flow(seed):
    expected = RandomProgram(seed)
    program = qasm(expected.text, bits=2)
    for _ in range(12):
        outcomes = expected.rng.choices((0, 1, 1), k=40)
        assert run(program, outcomes)[0] == expected.trace(outcomes), expected.text


def test_register_tests_stay_plain():
    program = qasm("if (c == 1) x q[0]; if (c != 0) x q[0]; if (c[1] == false) x q[0];", bits=2)
    assert [op.condition for op in program.body] == [
        And((Bit(0), Not(Bit(1)))),
        Or((Bit(0), Bit(1))),
        Not(Bit(1)),
    ]


def test_only_initial_ones_are_assigned():
    program = qasm('bit[3] b = "100"; bit[2] zero = "00";')
    assert [op.bit for op in program.body if isinstance(op, Assign)] == [6]


def test_a_counted_while_loop_is_unrolled():
    program = qasm("int i = 0; while (i < 3) { x q[i]; i += 1; }")
    assert program.body == tuple(Gate("x", (qubit,)) for qubit in range(3))


def test_a_bounded_retry_has_no_loop():
    program = qasm("for int i in [1:200] { c[0] = measure q[0]; if (!c[0]) break; x q[1]; }")
    assert not any(isinstance(op, While) for op in walk(program.body))
    assert gates_run(program, [1, 1, 0, 1]) == [("x", 1)] * 2


def test_a_local_bit_starts_each_round_as_zero():
    program = qasm("c[0] = 1; while (c[0]) { bit b; if (b) x q[0]; b = 1; c[0] = measure q[0]; }")
    assert gates_run(program, [1, 1]) == []


def test_a_local_name_leaves_the_global_alone():
    text = (
        "int i = 2; def f(bit b) { if (b) { int i; i = 1; } } c[0] = measure q[0]; if (c[0]) f(c[1]); x q[i];"
    )
    assert gates_run(qasm(text)) == [("x", 2)]


def test_a_loop_over_bits_sees_them_as_they_were():
    program = qasm("c = measure q; for bit b in c { c = 0; if (b) x q[0]; }")
    assert gates_run(program, [0, 1, 1, 0]) == [("x", 0)] * 2


def test_an_alias_writes_through():
    assert run(qasm('let a = c[3] ++ c[0]; a = "01";'))[1] == [False, False, False, True]


@pytest.mark.parametrize("form", ["switch", "chain"])
def test_a_large_look_up_table(form):
    if form == "switch":
        table = "switch (uint[8](c)) {" + "".join(f"case {k} {{ x q[{k % 7}]; }}\n" for k in range(250))
        table += "default { z q[0]; } }"
    else:
        table = "".join(f"if (c <= {k}) x q[{k % 7}];\nelse " for k in range(250)) + "z q[0];"
    program = qasm(f"c = measure q; {table}", qubits=8, bits=8)
    for c in range(0, 256, 5):
        assert gates_run(program, bits_of_number(c, 8)) == [("x", c % 7) if c < 250 else ("z", 0)]


def test_hqslib1_guards():
    program = read(
        """OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg c[2]; creg w[3];
        measure q -> c; w[2] = c[0] & (c[1] ^ 1); if(w[2]==1) U1q(0.5*pi, 0.0*pi) q[0];
        if(c>=2) w = c + 6; if(w==1) x q[1];"""
    )
    assert [gates_run(program, bits_of_number(c, 2)) for c in range(4)] == [[], [("U1q", 0)], [], [("x", 1)]]


def test_a_delay_is_idle_time():
    program = qasm("duration d = 2 * 500ns; delay[d + 1us] q[1]; barrier q; box { delay[3 ms]; }")
    assert program.body == (Idle((1,), 2.0), Idle((0, 1, 2, 3), 3000.0))


def test_every_operation_has_its_line():
    program = qasm(
        """/* two
        lines */ gate pair a, b {
            cx a, b; }
        gate triple a, b, d {
            h a; }
        def f(qubit a) {
            reset a; }
        @note anything // at all
        pair q[0],
             q[1]; triple q[0], q[1], q[2];
        if (c[0])
            f(q[0]);
        else if (c[1]) {
            c[0] = measure q[0]; }"""
    )
    assert [op.line for op in walk(program.body)] == [10, 6, 12, 8, 14, 15]
    assert isinstance(program.body[-1], If)
