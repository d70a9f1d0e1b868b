"""LLVM's instructions, in modules written out here."""

import random

import pytest
from ketzero.ir import InputError, While
from ketzero.targets.readers import read_program
from support.consumers import run_qir
from support.ir_programs import interpret

DECLARATIONS = """
@0 = internal constant [2 x i8] c"v\\00"
declare void @__quantum__qis__x__body(ptr)
declare void @__quantum__qis__mz__body(ptr, ptr)
declare i1 @__quantum__rt__read_result(ptr)
declare void @__quantum__rt__int_record_output(i64, ptr)
attributes #0 = { "entry_point" "required_num_qubits"="1" "required_num_results"="1" }
"""
EXTREMES = ("smin", "smax", "umin", "umax")
FLIP = "call void @__quantum__qis__x__body(ptr null)"


def module(*lines):
    return "\n".join(["define void @main() #0 {", "entry:", *lines, "ret void", "}", DECLARATIONS])


def read(name):
    return (
        "call void @__quantum__qis__mz__body(ptr null, ptr null)",
        f"{name} = call i1 @__quantum__rt__read_result(ptr null)",
    )


def record(name):
    return f"call void @__quantum__rt__int_record_output(i64 {name}, ptr @0)"


def recorded(text):
    program = read_program(text)
    return sum(bit << at for at, bit in enumerate(interpret(program)[0][: program.bit_registers[0].size]))


def random_logic(rng):
    lines, bits, numbers = [], [], [str(rng.randint(-100, 100))]
    for at in range(4):
        lines += [FLIP] * rng.randrange(2) + [*read(f"%b{at}")]
        lines += [f"%w{at} = select i1 %b{at}, i8 {rng.randint(-128, 127)}, i8 {rng.randrange(9)}"]
        bits.append(f"%b{at}")
        numbers.append(f"%w{at}")
    for at in range(6):
        left, right = numbers[-1], rng.choice(numbers)
        test = rng.choice(
            ["eq", "ne", *(sign + order for sign in "us" for order in ("lt", "le", "gt", "ge"))]
        )
        lines += [
            f"%t{at} = icmp {test} i8 {left}, {right}",
            f"%e{at} = {rng.choice(['zext', 'sext'])} i1 %t{at} to i8",
            f"%k{at} = and i8 {rng.choice(numbers)}, 3",
            f"%s{at} = {rng.choice(['shl', 'lshr', 'ashr'])} i8 {left}, %k{at}",
            f"%u{at} = {rng.choice(['add', 'sub', 'mul', 'or', 'xor'])} i8 %s{at}, {right}",
            f"%d{at} = {rng.choice(['udiv', 'urem', 'sdiv', 'srem'])} i8 %u{at}, {rng.randint(1, 7)}",
            f"%m{at} = call i8 @llvm.{rng.choice(EXTREMES)}.i8(i8 %d{at}, i8 {right})",
            f"%c{at} = call i8 @llvm.ctpop.i8(i8 %u{at})",
            f"%f{at} = add i8 %m{at}, %c{at}",
            f"%g{at} = xor i8 %f{at}, %d{at}",
            f"%n{at} = xor i8 %g{at}, %e{at}",
        ]
        numbers.append(f"%n{at}")
    return module(*lines, f"%v = zext i8 {numbers[-1]} to i64", record("%v"))


def test_integer_instructions_agree_with_qirrunner():
    for seed in range(8):
        text = random_logic(random.Random(seed))
        assert recorded(text) == int(run_qir(text, 1)[0][0][0])


def test_the_phis_of_a_loop_change_at_once():
    text = module(
        "br label %head",
        "head:",
        "%a = phi i64 [ 1, %entry ], [ %b, %body ]",
        "%b = phi i64 [ 2, %entry ], [ %a, %body ]",
        "%again = phi i1 [ true, %entry ], [ %one, %body ]",
        "br i1 %again, label %body, label %done",
        "body:",
        FLIP,
        *read("%one"),
        "br label %head",
        "done:",
        "%high = shl i64 %a, 2",
        "%v = or i64 %high, %b",
        record("%v"),
    )
    assert recorded(text) == 0b0110 == int(run_qir(text, 1)[0][0][0])


def test_a_loop_that_a_counter_ends_is_no_loop():
    head = ["br label %head", "head:", "%n = phi i64 [ 0, %entry ], [ %next, %body ]"]
    test = ["%again = icmp slt i64 %n, 3", "br i1 %again, label %body, label %done"]
    body = ["body:", FLIP, "%next = add i64 %n, 1", "br label %head"]
    text = module(*head, *test, *body, "done:", *read("%a"), "%v = zext i1 %a to i64", record("%v"))
    assert not any(isinstance(op, While) for op in read_program(text).body)
    assert recorded(text) == 1


def test_a_value_outlives_its_result_and_its_memory():
    lines = ["%p = alloca i1, align 1", FLIP, *read("%a"), "store i1 %a, ptr %p", "br label %next", "next:"]
    lines += ["%old = load i1, ptr %p", FLIP, *read("%b"), "store i1 %b, ptr %p", "%new = load i1, ptr %p"]
    lines += ["%v = select i1 %old, i64 2, i64 0", "%w = select i1 %new, i64 1, i64 %v", record("%w")]
    assert recorded(module(*lines)) == 2


def test_the_typed_pointers_of_qir_1():
    text = module(FLIP, *read("%a"), "%v = zext i1 %a to i64", record("%v"))
    label = "i8* getelementptr inbounds ([2 x i8], [2 x i8]* @0, i32 0, i32 0)"
    old = text.replace("ptr @0", label).replace("result(ptr", "result(%Result*").replace("ptr", "%Qubit*")
    old = "%Qubit = type opaque\n" + old.replace("getelement%Qubit*", "getelementptr")
    assert read_program(old) == read_program(text)


BRANCH = (*read("%a"), "br i1 %a, label %then, label %join", "then:", *read("%b"), "br label %join", "join:")


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        ((*BRANCH, "%c = xor i1 %a, %b"), 11, "does not dominate all uses"),
        ((*BRANCH, "%c = phi i1 [ %b, %then ]"), 11, "one entry for each predecessor"),
        ((*BRANCH, "%c = phi i1 [ %b, %then ], [ undef, %entry ]"), 11, "undef does not have a value"),
        ((*read("%a"), *read("%a")), 6, "multiple definition"),
        ((*read("%a"), "%b = add i64 %a, 1"), 5, "type 'i1' but expected 'i64'"),
        (("%a = udiv i8 4, 0",), 3, "divisor must be a positive constant"),
        (("%a = call i32 @___random_int()",), 3, "cannot read"),
        (("%p = alloca i64", "%v = load i64, ptr %p", record("%v")), 3, "before anything is stored"),
        ((*BRANCH[:4], record("1"), *BRANCH[-2:]), 7, "in a branch or a loop"),
        (("call void @__quantum__qis__x__body(ptr @0)",), 3, "only constant addresses"),
    ],
)
def test_refusals_name_their_line(lines, line, cause):
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read_program(module(*lines))
