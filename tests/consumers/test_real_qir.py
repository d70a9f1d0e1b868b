"""QIR as the QDK and hugr-qir write it, read back. `.ci/stacks` installs them and runs this file."""

from functools import cache

import pytest
from ketzero.compiler import compile, load_program, verify
from ketzero.ir import InputError, Measure
from ketzero.ir.program import walk
from support.ir_programs import interpret
from support.stacks import imported, stack

pytestmark = pytest.mark.slow
QUICKLY = {"method": "heuristic", "encoder_method": "heuristic"}
PROFILES = ("Adaptive", "Adaptive_RIF", "Adaptive_RI", "Base")


@cache
def compiled(code, **options):
    return compile(code, **QUICKLY, **options).text


def from_openqasm(text, profile="Adaptive"):
    return str(
        stack("qdk.openqasm").compile(text, target_profile=getattr(stack("qdk").TargetProfile, profile))
    )


def from_qsharp(text, profile="Adaptive"):
    qsharp = stack("qdk.qsharp")
    qsharp.init(target_profile=getattr(stack("qdk").TargetProfile, profile))
    qsharp.eval(text)
    return str(qsharp.compile("Main()"))


def from_guppy(text):
    convert, output = stack("hugr_qir.hugr_to_qir"), stack("hugr_qir.output")
    package = imported(text).main.with_minimal_opt().compile()
    return convert.hugr_to_qir(package, output_format=output.OutputFormat.LLVM_IR)


def without_last(text, gate):
    """The text without the last line that applies this gate."""
    lines = text.split("\n")
    del lines[max(at for at, line in enumerate(lines) if line.strip().startswith(gate))]
    return "\n".join(lines)


def as_bitcode(text, folder):
    pyqir, path = stack("pyqir"), folder / "program.bc"
    path.write_bytes(pyqir.Module.from_ir(pyqir.Context(), text).bitcode)
    return path


# Only `Adaptive` has loops, and `Base` has no branches.
@pytest.mark.parametrize(
    ("mode", "profile"),
    [("repeat", "Adaptive")]
    + [("deterministic", profile) for profile in PROFILES[:3]]
    + [("postselect", profile) for profile in PROFILES],
)
@pytest.mark.parametrize(("code", "faults", "size"), [("steane", 1, 7), ("ghz:8", 2, 8)])
def test_our_openqasm_through_the_qdk(code, faults, size, mode, profile, tmp_path):
    text = compiled(code, faults=faults, mode=mode, dialect="qdk")
    options = {"code": code, "faults": faults, "data": range(size)}
    options |= {"postselect": "r"} if mode == "postselect" else {}
    qir = from_openqasm(text, profile)
    report = verify(qir, **options)
    assert report
    # `Base` puts its measurements off, with a CNOT for each qubit that is used again.
    assert profile == "Base" or report.costs.always_run == verify(text).costs.always_run
    assert verify(as_bitcode(qir, tmp_path), **options)
    if mode == "repeat":
        # Only a repeated attempt has these errors.
        broken = "x data[0]; x data[1]; }".join(text.rsplit("}", 1))
    else:
        broken = without_last(text, "cx data" if mode == "postselect" else "x data")
    assert not verify(from_openqasm(broken, profile), **options)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("color17", {"faults": 2}),
        ("carbon", {"faults": 1, "mode": "repeat", "readout": "x"}),
        ("steane", {"faults": 1, "mode": "repeat", "target": "ion-chain"}),
    ],
)
def test_larger_and_native_programs_through_the_qdk(code, options):
    text = compiled(code, dialect="qdk", **options)
    assert verify(from_openqasm(text), code=code, faults=options["faults"], data=load_program(text).data)


@pytest.mark.parametrize("profile", PROFILES[:3])
def test_our_guards_against_loss_through_the_qdk(profile):
    text = compiled("steane", dialect="qdk", loss=True)
    header = "".join(f";{line[2:]}\n" for line in text.split("\n") if line.startswith("// ketzero "))
    assert verify(header + from_openqasm(text, profile)).verdict.loss.reads == 0
    assert verify(header + from_openqasm(text, profile))
    assert not verify(header + from_openqasm(compiled("steane", dialect="qdk"), profile))


def test_a_round_through_the_qdk():
    text = compile("steane", gadget="ec", dialect="qdk", method="heuristic").text
    assert verify(from_openqasm(text), code="steane", gadget="ec", data="0-6")


CAT = """
operation Attempt(q : Qubit[], a : Qubit) : Bool {
    ResetAll(q);
    H(q[0]);
    for i in 1..Length(q) - 1 { CNOT(q[i - 1], q[i]); }
    for each in [q[0], q[%d]] { CNOT(each, a); }
    MResetZ(a) == One
}
operation Main() : Result[] {
    use (q, a) = (Qubit[5], Qubit());
    %s
    MResetEachZ(q)
}
"""


@pytest.mark.parametrize(
    ("retry", "profile"),
    [
        ("repeat {} until not Attempt(q, a);", "Adaptive"),
        ("while Attempt(q, a) {}", "Adaptive"),
        (
            "mutable n = 0; mutable bad = true; while bad and n < 3 { bad = Attempt(q, a); n += 1; }",
            "Adaptive",
        ),
        *(("mutable bad = true; for _ in 1..2 { if bad { bad = Attempt(q, a); } }", p) for p in PROFILES[:3]),
    ],
)
def test_a_cat_state_in_qsharp(retry, profile):
    assert verify(from_qsharp(CAT % (4, retry), profile), code="ghz:5", faults=1)
    assert not verify(from_qsharp(CAT % (1, retry), profile), code="ghz:5", faults=1)


LOGIC = """
operation Main() : (Int, Bool[]) {
    use q = Qubit[6];
    mutable count = 0;
    for round in 1..3 {
        for i in 5..-1..round {
            if (i + round) % 3 == 0 { X(q[i]); } else { CNOT(q[i], q[i / 2]); }
            if i == 4 { Rx(Std.Math.PI() * Std.Convert.IntAsDouble(round), q[i - round]); }
        }
        for each in q[round...] { if M(each) == One { count += round; } }
        if count % 2 == 1 { CY(q[5], q[0]); X(q[1]); }
    }
    let ends = MResetEachZ(q);
    (count, [ends[0] == One, ends[1] == One, ends[2] == One, count / 3 > 1])
}
"""


@pytest.mark.parametrize("profile", PROFILES[:2])
def test_loops_and_arithmetic_do_what_they_do_in_the_qdk(profile):
    program = load_program(from_qsharp(LOGIC, profile))
    count, flags = stack("qdk.qsharp").run("Main()", 1)[0]
    bits, size = interpret(program)[0], program.bit_registers[0].size
    assert sum(bit << at for at, bit in enumerate(bits[:size])) == count > 0
    assert list(bits[size : size + 4]) == flags


CHECKED = """OPENQASM 3.0;
include "stdgates.inc";
include "qdk.inc";
qubit[2] q;
%s
output int first;
output int second;
first = mresetz_checked(q[0]);
second = mresetz_checked(q[1]);
"""


@pytest.mark.parametrize("profile", PROFILES[:3])
def test_mresetz_checked(profile):
    program = load_program(from_openqasm(CHECKED % "x q[1];", profile))
    assert sum(isinstance(op, Measure) for op in walk(program.body)) == 4
    assert [register.size for register in program.bit_registers[:2]] == [2, 2]
    assert interpret(program)[0][:4] == (0, 0, 1, 0)


def test_a_qubit_that_an_outcome_chooses_is_refused_by_name():
    text = (
        "operation Main() : Unit { use q = Qubit[3]; mutable i = 1; if M(q[0]) == One { i = 2; } X(q[i]); }"
    )
    with pytest.raises(InputError, match="depends on an outcome") as caught:
        load_program(from_qsharp(text))
    assert caught.value.line


GUPPY = """
from guppylang import guppy
from guppylang.std.builtins import array, output
from guppylang.std.quantum import collect_measurements, cx, h, measure, measure_array, qubit, reset
%s
@guppy
def main() -> None:
%s
"""


@pytest.mark.parametrize(
    ("code", "faults", "options"),
    [("steane", 1, {}), ("steane", 1, {"target": "ion-qccd"}), ("carbon", 1, {}), ("color17", 2, {})],
)
def test_our_guppy_through_hugr_qir(code, faults, options, tmp_path):
    def through(text):
        stack("guppylang")
        return from_guppy(
            GUPPY % (f"from {imported(text).__name__} import prepare", '    output("data", prepare())')
        )

    text = compiled(code, faults=faults, format="guppy", readout="z", **options)
    qir = through(text)
    assert verify(qir, code=code, faults=faults)
    assert verify(as_bitcode(qir, tmp_path), code=code, faults=faults)
    if code == "steane" and not options:
        assert not verify(through(text.replace(" x(q", " h(q")), code=code)


RETRY = """
    q = array(qubit() for _ in range(5))
    tries = 0
    for _ in range(3):
        tries += 1
        for i in range(5):
            reset(q[i])
        h(q[0])
        for i in range(4):
            cx(q[i], q[i + 1])
        a = qubit()
        cx(q[0], a)
        cx(q[%d], a)
        if not measure(a).read():
            break
    output("tries", tries)
    output("data", collect_measurements(measure_array(q)))
"""


def test_a_retry_in_guppy_and_the_line_of_its_counterexample():
    stack("guppylang")
    assert verify(from_guppy(GUPPY % ("", RETRY % 4)), code="ghz:5", faults=1)
    qir = from_guppy(GUPPY % ("", RETRY % 1))
    report = verify(qir, code="ghz:5", faults=1)
    assert not report
    assert "__quantum__qis__" in qir.split("\n")[report.verdict.counterexample.faults[0].op.line - 1]
