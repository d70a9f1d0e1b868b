"""What OpenQASM is refused, with which line; and that no text gives anything but a program or a refusal."""

import random
import re

import pytest
from ketzero.ir.errors import InputError
from ketzero.targets.readers import limits
from support.traces import qasm, read

NESTED_GATES = "gate g0 {0} {{ h a; }}" + "".join(
    f"gate g{k + 1} {{0}} {{{{ g{k} {{0}}; g{k} {{0}}; }}}}" for k in range(60)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t q[0];", "`t` is not a Clifford"),
        ("rz(0.5) q[0];", "radians"),
        ("ccx q[0], q[1], q[2];", "not a Clifford"),
        ("ctrl @ cx q[0], q[1], q[2];", "not a Clifford"),
        ("ctrl @ U(pi, 0, pi) q[0], q[1];", "global phase of `U`"),
        ("gate g a, b, d { t a; t b; } g q[0], q[1], q[2];", "not a Clifford"),
        ("gate g a, b, d { x a; } pow(0.5) @ g q[0], q[1], q[2];", "fractional"),
        ("rz(1/2 * pi) q[0];", "write 1.0/2"),
        ("rz(1e300) q[0];", "limit"),
        ("rz(1e999) q[0];", "not finite"),
        ("rz(pi / 0) q[0];", "by zero"),
        ("rz(sqrt(-1)) q[0];", "no real value"),
        ("rz(c[0] * 2) q[0];", "cannot depend on measurements"),
        ("rz(2im) q[0];", "not a real number"),
        ("rz q[0];", "takes 1 angle"),
        ("frob q[0];", "not known"),
        ("cx q[0];", "acts on 2"),
        ("cx q[0], q[0];", "same qubit twice"),
        ("cx q[0:1], q[1:3];", "one size"),
        ("h;", "lacks its qubits"),
        ("h c;", "expected qubits"),
        ("h r;", "not declared"),
        ("h $0;", "mixed"),
        ("h q[4];", "out of range"),
        ("h q[0:4];", "out of range"),
        ("h q[2:1];", "empty"),
        ("h q[0, 1];", "several indices"),
        ("h q[int(c)];", "cannot depend on measurements"),
        ("barrier r;", "not declared"),
        ("c = measure q[0];", "into 4 bit"),
        ('c = "11111";', "not fit"),
        ("c[{0, 0}] = 1;", "twice"),
        ("const int n = 1; n = 2;", "not a variable"),
        ("float f; if (c[0]) f = 1;", "cannot depend on measurements"),
        ("c = measure q; if (7 % int(c) == 0) x q[0];", "known, positive"),
        ("c[0] = measure_iq q[0];", "`measure_iq` is not known"),
        ("c[0] = measure_2(0.5) q[0];", "with one operand"),
        ("duration d = durationof({ });", "^[^A-Z]*$"),
        ("c = c[0:1] ++ c[2:3];", "^[^A-Z]*$"),
        ("int n = {1, 2};", "in braces"),
        ("sleep(-1) q[0];", "negative"),
        ("bit c;", "already declared"),
        ("qubit[0] r;", "at least 1"),
        ("if (c[0]) { qubit r; }", "top level"),
        ("gate g a { g a; }", "calls itself"),
        ("gate f a { g a; } gate g a { f a; }", "not known"),
        ("gate g a { reset a; }", "only gate calls"),
        ("gate g a { h q[0]; } g q[1];", "its own qubits"),
        ("gate g a { } gate g a { }", "already defined"),
        ("def f(qubit a) { f(a); } f(q[0]);", "recursion"),
        ("def f(qubit a) { c[0] = measure a; } f(q[0]);", "global"),
        ("def f(bit b) -> bit { if (b) return 1; }", "without returning"),
        ("def f(qubit[2] a) { } f(q);", "must be 2 qubit"),
        ("def f(qubit a) { } f q[0];", "subroutine"),
        ("def f() { break; } for int i in [0:1] f();", "outside a loop"),
        ("def f(bit b) -> bit { if (b) end; return 1; } if (!f(c[0])) x q[0];", "conditional `end`"),
        ("return;", "outside a subroutine"),
        ("switch (c) { case 1 { } case 1 { } }", "repeats"),
        ("decode(c);", "no subroutine"),
        ("extern decode(bit[4]) -> bit;", "extern"),
        ("input angle theta;", "inputs"),
        ("defcal x $0 { play(); }", "pulse"),
        ("complex z;", "complex"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q[0]", "pragma"),
        ("@note x q[0];", "whole line"),
        ('include "/etc/passwd";', "no file is opened"),
        ("OPENQASM 3.0;", "first statement"),
        ("# comment", "comments start with"),
        ("/* open", "never closed"),
        ("if (c[0]) {", "never closed"),
        ("}", "syntax error at '}'"),
        ("h q[0]\nh q[1];", "`;` missing"),
        ("h q[0]", "expected `;`"),
        ("h q[0;", "bracket"),
        ("h q[0] ?;", "syntax error at '\\?'"),
        ("else x q[0];", "follows no"),
        ("// ketzero format: 5", "upgrade"),
        ("// ketzero data: 0 4", "out of range"),
        ("// ketzero postselect: d[0]", "no bit register"),
        # Past the limits
        ("qubit[1000000000] r;", "5,000 qubits"),
        ("bit[1000000000] b;", "100,000 bits"),
        ("int[1000000000] n;", "bits in an integer"),
        ("int n = 2 ** 10 ** 10;", "bits in an integer"),
        ("int n = 1 << 10 ** 10;", "bits in an integer"),
        ("ctrl(1000000000) @ x q[0];", "qubits"),
        ("for int i in [0:1000000000] { }", "passes of a loop"),
        pytest.param(NESTED_GATES.format("a") + "g60 q[0];", "operations", id="doubling gates"),
        pytest.param("h q[" + "9" * 5000 + "];", "literal", id="long number"),
        pytest.param("h q[" + "(" * 5000 + "0" + ")" * 5000 + "];", "nesting", id="parentheses"),
        pytest.param("if (c[0]) " * 5000 + "x q[0];", "nesting", id="branches"),
        pytest.param("c = " + "f(1, -" * 90 + "1" + ")" * 90 + ";", "different shapes", id="calls"),
        pytest.param("{" * 5000, "nesting", id="braces"),
        pytest.param("c[0] = " + "c[1] ^ " * 5000 + "1;", "tokens in a statement", id="long expression"),
    ],
)
def test_refusals_name_the_line_and_print_nothing(text, cause, capfd):
    with pytest.raises(InputError, match=cause) as refusal:
        qasm(text + "\n")
    assert (refusal.value.source, refusal.value.line) == ("<text>", 2)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("STEPS", "while (true) { }"),
        ("STEPS", "for int i in [0:999] for int j in [0:999] for int k in [0:999] { }"),
        ("STEPS", NESTED_GATES.format("a, b, d").replace("h a;", "") + "g60 q[0], q[1], q[2];"),
        (
            "STEPS",
            "def f0() { }" + "".join(f"def f{k + 1}() {{ f{k}(); f{k}(); }}" for k in range(40)) + "f40();",
        ),
        ("OPERATIONS", "while (true) h q;"),
        ("TOKENS", "h q;" * 700),
        ("STATEMENTS", "h q;" * 2001),
        ("LONG_CHARACTERS", " " * 2000),
        ("PARSED_TOKENS", "".join(f"barrier {'q, ' * k} q;" for k in range(50))),
    ],
    ids=range(9),
)
def test_work_is_bounded(limit, text, monkeypatch):
    monkeypatch.setattr(limits, limit, 2_000)
    monkeypatch.setattr(limits, "STEPS_PER_TOKEN", 1)
    with pytest.raises(InputError, match="the limit is 2,000"):
        qasm(text)


def test_what_a_text_spells_out_may_pass_the_limits_on_unrolling(monkeypatch):
    for limit in ("STEPS", "OPERATIONS", "BITS"):
        monkeypatch.setattr(limits, limit, 200)
    text = "bit[300] b;" + "".join(f"h q[0]; b[{k}] = measure q[0];" for k in range(300))
    assert len(qasm(text).body) == 600


def test_the_limits_leave_room():
    assert len(qasm("if (c[0]) {" * limits.NESTING + "x q[0];" + "}" * limits.NESTING).body) == 1
    parity = " ^ ".join(f"c[{k}]" for k in range(400))
    assert len(qasm(f"if ({parity}) x q[0];", bits=400).body[0].condition.operands) == 400


def test_an_opaque_gate_cannot_be_called():
    with pytest.raises(InputError, match="line 2: `h` is opaque"):
        read("OPENQASM 2.0; qreg q[1]; opaque h a;\nh q;")


SEEDS = [
    """OPENQASM 3.0; include "stdgates.inc"; // ketzero data: 0 1
    qubit[4] q; bit[3] c = "001"; const int n = 2; uint[2] k; angle[8] w = pi; duration d = 1.5us;
    array[int[8], 2] v = {0, 1}; let a = q[0:1] ++ q[3];
    gate g(t) x, y { ctrl @ rz(t) x, y; pow(2) @ s x; } gate big x, y, z { inv @ g(pi) x, z; gphase(1); }
    def f(qubit[2] r, bit b) -> bit { if (b) return measure r[0]; reset r; return !b; }
    g(w) q[0], q[1]; for int i in v { h a[i]; if (c[i]) continue; k += 1; } delay[d] q; barrier q;
    while (f(q[{0, 2}], c[1]) && k < 3) { c[0:1] = measure q[2:3]; if (popcount(c) == n) break; }
    switch (int[3](c)) { case 1, 2 { x q; } default { measure q[0] -> c[2]; } }""",
    """OPENQASM 2.0; include "hqslib1.inc"; qreg q[2]; creg c[2]; opaque o(x) a;
    gate g(t) a, b { U(t, 0, pi^1) a; CX a, b; } g(pi/2) q[0], q[1]; measure q -> c;
    c[0] = c[0] & (c[1] ^ 1); if(c[0]==1) RZZ(0.5*pi) q[0], q[1];""",
    """# ketzero data: 0 1
    RX 0 1\nREPEAT 2 {\nCX[tag] 0 2 1 2\nX_ERROR(0.1) 0\nMR !2\nCZ rec[-1] 0\n}
    MPP X0*Y1*Z3 Z2\nMZZ 0 1\nSPP X0*Z1\nMPAD 1\nDETECTOR(0, 1) rec[-1]""",
]
ODD = [
    "-1",
    "0",
    "1e308",
    "99999",
    "0.5",
    '""',
    "$1",
    "\0",
    "é",
    "²",
    "\ud800",
    "/*",
    "@",
    "#",
    "\n",
    "end",
    "sizeof",
]


def mutated(rng):
    """A valid program with a few tokens dropped, doubled or exchanged, often for others of their kind."""
    tokens = re.findall(r'"[^"]*"|[\w.]+|\s+|[-+=<>&]+|.', rng.choice(SEEDS))
    pool = [token for token in tokens if not token.isspace()] + ODD
    for _ in range(rng.choice((1, 1, 2, 4))):
        position = rng.choice([at for at, token in enumerate(tokens) if token.strip()])
        alike = [token for token in pool if token[0].isalnum() == tokens[position][0].isalnum()]
        tokens[position] = rng.choice(["", tokens[position] * 2, rng.choice(pool), *rng.choices(alike, k=4)])
    return "".join(tokens[: rng.choice([None] * 9 + [rng.randrange(len(tokens))])])


def test_no_mutation_gives_a_traceback(capfd, monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 20_000)
    assert all(read(text).body for text in SEEDS)
    rng, accepted = random.Random(0), 0
    for _ in range(600):
        text = mutated(rng)
        try:
            read(text)
            accepted += 1
        except InputError as error:
            assert not re.search(r"Quantum[A-Z]|[a-z](Expression|Statement|Literal|Type)\b", error.message)
            assert error.source and 1 <= (error.line or 1) <= text.count("\n") + 1, text
    assert 30 < accepted < 570
    assert capfd.readouterr() == ("", "")
