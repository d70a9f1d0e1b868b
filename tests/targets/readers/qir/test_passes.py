"""Functions, arrays, loops and jumps that do not nest: each path keeps its calls, and each call its line."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
import stim
from ketzero.compiler import verify
from ketzero.ir import Assign, Gate, If, InputError, Measure, Reset, While
from ketzero.ir.conditions import evaluate
from ketzero.ir.gates import tableau_of
from ketzero.targets.readers import detect_format, read_program
from ketzero.targets.readers.qir import llvm_process
from llvmlite import binding

ATTRIBUTES = 'attributes #0 = { "entry_point" "required_num_qubits"="4" "required_num_results"="4" }'
ROW = (
    "@row = internal constant [3 x ptr] [ptr inttoptr (i64 2 to ptr), ptr null, ptr inttoptr (i64 1 to ptr)]"
)


def module(main, *rest):
    """`qis.h(#1)` stands for a call of h on qubit 1. The first line of `main` is line 3."""
    text = "\n".join(["define void @main() #0 {", "entry:", *main, "ret void", "}", *rest])
    text = re.sub(r"qis\.(\w+)", r"call void @__quantum__qis__\1__body", text)
    text = re.sub(r"\brt\.(\w+)", r"@__quantum__rt__\1", text)
    return re.sub(r"(?<=[(, ])#([0-9])(?=[,)])", r"ptr inttoptr (i64 \1 to ptr)", text) + f"\n{ATTRIBUTES}\n"


def outcome(name, qubit=3):
    return f"qis.mz(#{qubit}, #0)", f"{name} = call i1 rt.read_result(#0)"


def counted(name, count, *body):
    """A loop as the QDK writes it, with its counter %name in memory."""
    return (
        *(f"%{name}.at = alloca i64", f"store i64 0, ptr %{name}.at", f"br label %{name}.head"),
        *(
            f"{name}.head:",
            f"%{name} = load i64, ptr %{name}.at",
            f"%{name}.go = icmp slt i64 %{name}, {count}",
        ),
        *(f"br i1 %{name}.go, label %{name}.body, label %{name}.done", f"{name}.body:", *body),
        *(f"%{name}.next = add i64 %{name}, 1", f"store i64 %{name}.next, ptr %{name}.at"),
        *(f"br label %{name}.head", f"{name}.done:"),
    )


def element(index):
    return f"%p = getelementptr inbounds [3 x ptr], ptr @row, i64 0, i64 {index}", "%q = load ptr, ptr %p"


def run(program, outcomes=()):
    """The quantum operations of the run with these outcomes, and 0 after them; and its bits."""
    bits, ops, outcomes = [False] * program.num_bits, [], iter(outcomes)

    def follow(block):
        for op in block:
            if isinstance(op, If):
                follow(op.then if evaluate(op.condition, bits.__getitem__) else op.otherwise)
            elif isinstance(op, While):
                while evaluate(op.condition, bits.__getitem__):
                    follow(op.body)
            elif isinstance(op, Assign):
                bits[op.bit] = evaluate(op.value, bits.__getitem__)
            else:
                ops.append(op)
                if isinstance(op, Measure):
                    bits[op.bit] = bool(next(outcomes, 0))

    follow(program.body)
    return ops, bits


def gates(text, outcomes=()):
    return [(op.name, *op.qubits) for op in run(read_program(text), outcomes)[0] if isinstance(op, Gate)]


def random_jumps(rng, count):
    """For each block, where 0 and 1 lead. A 0 leads on; a 1 anywhere on, or back to a dominator."""
    jumps, dominators = [], {0: {0}}
    for at in range(count):
        ahead = range(at + 1, min(at + 5, count + 1))
        pair = [at + 1, rng.choice(sorted(dominators[at]) if rng.random() < 0.3 else ahead)]
        pair[0] = rng.choice(ahead) if pair[1] == at + 1 or at + 1 in dominators else at + 1
        for target in (each for each in pair if each > at):
            dominators[target] = dominators.get(target, dominators[at] | {target}) & (
                dominators[at] | {target}
            )
        jumps.append(pair)
    return jumps


@pytest.mark.parametrize("call", ["qis.x(#1)", "call void @flip(#1)"], ids=["flat", "inlined"])
def test_every_path_keeps_its_calls_whatever_the_jumps(call):
    """All blocks hold the same calls, which an optimiser might merge. Their lines tell them apart."""
    for seed in range(25):
        rng = random.Random(seed)
        jumps = random_jumps(rng, 8)
        lines, starts = ["br label %b0"], {}
        for at in rng.sample(range(8), 8):
            starts[at] = len(lines) + 4
            zero, one = jumps[at]
            lines += [f"b{at}:", call, *outcome(f"%m{at}"), f"br i1 %m{at}, label %b{one}, label %b{zero}"]
        program = read_program(
            module([*lines, "b8:"], "define void @flip(ptr %q) { qis.x(ptr %q) ret void }")
        )
        for _ in range(20):
            outcomes = [rng.randrange(2) for _ in range(12)]
            expected, at, given = [], 0, iter(outcomes)
            while at < 8:
                expected += [starts[at], starts[at] + 1]
                at = jumps[at][next(given, 0)]
            assert [op.line for op in run(program, outcomes)[0]] == expected


def test_a_loop_over_an_array_inside_a_loop_that_bounds_it():
    inner = counted("j", "%i", *element("%j"), "call void @turn(i64 %i, ptr %q)")
    turn = "%f = sitofp i64 %n to double\n%a = fmul double %f, 0x3FF921FB54442D18\nqis.rz(double %a, ptr %q)"
    text = module(counted("i", 4, *inner), ROW, f"define void @turn(i64 %n, ptr %q) {{\n{turn}\nret void\n}}")
    expected = [Gate("rz", ((2, 0, 1)[j],), (2 * i,)) for i in range(4) for j in range(i)]
    assert list(read_program(text).body) == expected


def test_a_counted_loop_that_an_outcome_leaves_early():
    leave = (*outcome("%m"), "br i1 %m, label %i.done, label %stay", "stay:")
    text = module(counted("i", 3, *element("%i"), "qis.h(ptr %q)", *leave), ROW)
    for outcomes in product((0, 1), repeat=3):
        passes = [*outcomes, 1].index(1) + 1
        assert gates(text, outcomes) == [("h", 2), ("h", 0), ("h", 1)][:passes]


def test_more_early_exits_than_levels_of_nesting():
    program = read_program(
        module(counted("i", 150, *outcome("%m"), "br i1 %m, label %i.done, label %on", "on:"))
    )
    assert [len(run(program, [0] * zeros + [1])[0]) for zeros in (0, 30, 120, 200)] == [1, 31, 121, 150]


def test_outcomes_in_an_array_and_from_a_function():
    slot = "%{0}.p = getelementptr [3 x i1], ptr %bits, i64 0, i64 %{0}"
    fill = counted("i", 3, "%m = call i1 @look()", slot.format("i"), "store i1 %m, ptr %i.p")
    test = ("%b = load i1, ptr %j.p", "br i1 %b, label %yes, label %no", "yes:", *element("%j"))
    use = counted("j", 3, slot.format("j"), *test, "qis.z(ptr %q)", "br label %no", "no:")
    look = ("define i1 @look() {", *outcome("%m"), "ret i1 %m", "}")
    text = module(["%bits = alloca [3 x i1]", *fill, *use], ROW, *look)
    for outcomes in product((0, 1), repeat=3):
        assert gates(text, outcomes) == [("z", qubit) for qubit, bit in zip((2, 0, 1), outcomes) if bit]


def test_a_switch():
    value = ("%low = zext i1 %a to i8", "%high = select i1 %b, i8 2, i8 0", "%n = or disjoint i8 %low, %high")
    switch = ("switch i8 %n, label %end [", "  i8 1, label %one", "  i8 2, label %two", "]")
    arms = ("one:", "qis.x(#0)", "br label %two", "two:", "qis.y(#0)", "br label %end", "end:")
    text = module([*outcome("%a"), *outcome("%b"), *value, *switch, *arms])
    seen = [[name for name, _ in gates(text, outcomes)] for outcomes in product((0, 1), repeat=2)]
    assert seen == [[], ["y"], ["x", "y"], []]


def test_attributes_do_not_let_a_pass_drop_a_call():
    call = "tail call fastcc void @twice(ptr noundef nonnull null) memory(none) nounwind willreturn"
    twice = (
        "define fastcc void @twice(ptr noundef nonnull %q) noinline { qis.x(ptr %q) qis.x(ptr %q) ret void }"
    )
    pure = "declare void @__quantum__qis__x__body(ptr) memory(none) nounwind willreturn speculatable"
    assert gates(module([call, "call void @llvm.assume(i1 false)", "qis.h(#1)"], twice, pure)) == [
        *[("x", 0)] * 2,
        ("h", 1),
    ]


OPTIMISED = """; A cat state; "define" and call stand in this comment.
target triple = "aarch64-unknown-linux-gnu"
%Qubit = type opaque
@"the tag" = private unnamed_addr constant [17 x i8] c"ends___ARRBOOL_0\\00", align 1
@maker = private unnamed_addr constant [4 x i8] c"br ;", section ",generator"

  define dso_local noundef i32 @"cat, of 2"() local_unnamed_addr #0
  {
  "first block":
    tail call void @__quantum__qis__h__body(%Qubit* null) tail call void @__quantum__qis__cnot__body(
        %Qubit* null, %Qubit* nonnull inttoptr (i64 1 to %Qubit*)), !note !0
    tail call void @__quantum__qis__mz__body(%Qubit* nonnull inttoptr (i64 2 to %Qubit*), ptr writeonly null)
    %"5.a, b" = tail call zeroext i1 @__quantum__rt__read_result(ptr readonly null)
    br label %"call"
  call:
    %"6" = phi i1 [ %"5.a, b", %"first block" ]
    call void @__quantum__rt__bool_record_output(i1 %"6", ptr nonnull @"the tag")
    ret i32 0
  }
!llvm.module.flags = !{!0}
!0 = !{i32 5, !"int_computations", !"i64"}
"""


def test_any_spelling_of_llvm_as_text_and_as_bitcode(tmp_path):
    program = read_program(OPTIMISED + ATTRIBUTES)
    assert [op.line for op in program.body] == [10, 10, 12]
    assert [register.name for register in program.bit_registers] == ["ends"]
    path = tmp_path / "cat.bc"
    path.write_bytes(
        binding.parse_assembly(llvm_process.run_llvm("list", OPTIMISED + ATTRIBUTES)[0]).as_bitcode()
    )
    assert verify(path, code="ghz:2")
    assert not verify(path, code="XX,-ZZ")


@pytest.mark.parametrize(
    "text",
    ['; x\nsource_filename = "a"', "%Qubit = type opaque", "declare void @f()", '@"a b" = global i1 0'],
)
def test_llvm_without_a_program_is_still_known_as_qir(text):
    assert detect_format(text) == "qir"
    with pytest.raises(InputError, match="no function with the entry_point"):
        read_program(text)


def test_a_gate_has_the_line_of_its_call_unless_its_function_does_more():
    wrapper = ("define void @h(ptr %q) {", "qis.h(ptr %q)", "ret void", "}")
    pair = ("define void @pair() {", "call void @h(#0)", "qis.cx(#0, #1)", "ret void", "}")
    program = read_program(module(["call void @h(#2)", "call void @pair()"], *wrapper, *pair))
    assert [op.line for op in program.body] == [3, 12, 13]


def test_the_gates_that_only_the_qdk_has():
    cy, ryy = read_program(module(["qis.cy(#0, #1)", "qis.ryy(double 0x3FF921FB54442D18, #0, #1)"])).body
    assert [tableau_of(cy), tableau_of(ryy)] == [stim.Tableau.from_named_gate(n) for n in ("CY", "SQRT_YY")]


def test_only_a_readout_that_is_asked_for_loss_has_three_outcomes():
    ask = ("%lost = call zeroext i1 rt.read_loss(#0)", "%one = call i1 rt.read_result(#0)")
    records = [f"call void rt.bool_record_output(i1 {name}, ptr null)" for name in ("%lost", "%one")]
    program = read_program(module(["qis.mz(#2, #0)", "qis.mz(#1, #0)", *ask, "qis.h(#1)", *records]))
    for pair, bits in {(0, 1): [0, 0], (1, 0): [0, 1], (1, 1): [1, 0], (0, 0): [1, 0]}.items():
        ops, seen = run(program, (0, *pair))
        assert seen[:2] == bits
        assert [type(op) for op in ops] == [Measure, Measure, Gate, Measure, Reset, *[Gate] * bits[1], Gate]


@pytest.mark.parametrize(
    ("call", "bases", "names"), [("m", "yy", "MY MY"), ("m", "xz", "MX M"), ("mreset", "zy", "MR MRY")]
)
def test_a_named_basis_is_read_as_in_stim(call, bases, names):
    for last in ("z", "x", "h", "s"):
        readout = [f"qis.{call}{basis}(#{at}, #{at})" for at, basis in enumerate(bases)]
        text = module(["qis.h(#0)", "qis.cx(#0, #1)", f"qis.{last}(#1)", *readout])
        circuit = "H 0\nCX 0 1\n{} 1\n{} 0\n{} 1".format(last.upper(), *names.split())
        for at, code in enumerate(("-XX,ZZ", "XX,-ZZ", "XZ,ZX", "XY,ZZ")):
            right = at == "zxhs".index(last)
            assert [bool(verify(each, code=code, faults=0)) for each in (text, circuit)] == [right] * 2


def doubling(levels):
    calls = (f"define void @f{n}() {{ {f'call void @f{n + 1}() ' * 2} ret void }}" for n in range(levels))
    return module(["call void @f0()"], *calls, f"define void @f{levels}() {{ qis.x(#0) ret void }}")


BRANCH = (*outcome("%m"), "br i1 %m, label %yes, label %no", "yes:")
RECORD = "call void rt.int_record_output(i64 %n, ptr null)"
JOIN = ("br label %no", "no:")
REFUSED = {
    "calls itself": module(["call void @f()"], "define void @f() {", "call void @main() ; <", "ret void }"),
    "after inlining": doubling(60),
    "too many passes": module(counted("i", 10**9, "qis.x(#0)", *outcome("%m"))),
    "outside its array": module(counted("i", 4, *element("%i"), "qis.x(ptr %q)"), ROW).replace(
        "%p\n", "%p ; <\n"
    ),
    "a shift too far": module(counted("i", 2, "%s = shl i64 %i, 64 ; <")),
    "undefined what follows": module([*BRANCH, "qis.x(#0)", "unreachable ; <", "no:"]),
    "before anything is stored": module(
        ["%v = alloca i64 ; <", *BRANCH, "store i64 1, ptr %v", *JOIN, "%n = load i64, ptr %v", RECORD]
    ),
    "depends on an outcome": module([*outcome("%m"), "%n = zext i1 %m to i64", *element("%n")], ROW),
    "middle of a loop": module(
        [*BRANCH, "qis.x(#0)", *JOIN, *outcome("%k"), "br i1 %k, label %yes, label %e", "e:"]
    ),
    "poison does not have a value": module(["%v = alloca i8", "br i1 poison, label %a, label %a ; <", "a:"]),
    "elements in an array": module(["%v = alloca [100000 x [100000 x i1]] ; <"]),
    "peek_loss": module(["qis.peek_loss(#0, #0) ; <"]),
    "are entry points": module([], "define void @other() #0 { ; <", "ret void }"),
    "not valid LLVM": module(["qis.x(#0)", "jump ; <"]),
    "zero byte": module(["; <\0", "qis.x(#0)"]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_their_line(cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_program(REFUSED[cause])
    lines = REFUSED[cause].split("\n")
    assert caught.value.line
    assert "; <" in lines[caught.value.line - 1] or "; <" not in REFUSED[cause]


@pytest.mark.slow
def test_a_module_that_ends_llvm_does_not_end_us():
    deep = "@deep = global " + "[1 x " * 1_000_000 + "i1" + "]" * 1_000_000 + " zeroinitializer"
    with pytest.raises(InputError, match="LLVM gave up"):
        read_program(module([], deep))
    assert gates(doubling(2)) == [("x", 0)] * 4


def test_threads_get_their_own_programs():
    with ThreadPoolExecutor(4) as pool:
        assert [len(each) for each in pool.map(gates, map(doubling, range(6)))] == [1, 2, 4, 8, 16, 32]
