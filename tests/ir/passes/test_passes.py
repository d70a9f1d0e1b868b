"""Each pass is given a program in the IR's text form, and its result is read in that form."""

from dataclasses import replace
from textwrap import dedent

from ketzero.ir import Bit, Gate, Not, Xor, from_text, to_text
from ketzero.ir.passes.decision_trees import branch, complete_tree, decision_tree
from ketzero.ir.passes.liveness import Live, live_at_each, live_at_end, live_before, reads_initial_bits
from ketzero.ir.passes.renumber import renumber_bits, renumber_qubits, shifted_by, without_gaps
from ketzero.ir.passes.sequence import sequence

HEAD = "// ketzero format: 1\nprogram\n"


def parsed(body, declarations="qubits q[4]\nbits c[4]\n"):
    return from_text(HEAD + declarations + dedent(body).lstrip())


def spelled(block):
    return to_text(replace(parsed(""), body=block)).removeprefix(to_text(parsed("")))


def lines(text):
    return dedent(text).lstrip()


def test_a_reset_ends_the_life_of_a_qubit_and_a_readout_that_of_a_bit():
    body = parsed("reset q[1]\ncx q[0], q[1]\nmeasure q[1] -> c[0]\nlet c[1] = xor(c[0], c[2])\n").body
    assert live_at_each(body, live_at_end([], [Bit(1)])) == [
        Live(0b01, 0b100),
        Live(0b11, 0b100),
        Live(0b10, 0b100),
        Live(0, 0b101),
        Live(0, 0b010),
    ]


def test_a_one_qubit_gate_reads_its_qubit_only_on_request():
    body = parsed("h q[2]\nif c[0] {\nh q[3]\n}\n").body
    assert live_before(body, Live()) == Live(0, 1)
    assert live_before(body, Live(), one_qubit_gates_read=True) == Live(0b1100, 1)


def test_a_value_dies_only_if_both_arms_overwrite_it():
    body = parsed("if c[0] {\nreset q[0]\nreset q[1]\n} else {\nreset q[1]\n}\n").body
    assert live_before(body, live_at_end([0, 1])) == Live(0b01, 1)


def test_a_loop_may_run_again_or_not_at_all():
    body = parsed("while c[0] {\nreset q[0]\ncx q[0], q[1]\nlet c[0] = c[1]\nmeasure q[0] -> c[1]\n}\n").body
    head = live_before(body, live_at_end([0]))
    assert head == Live(0b11, 0b11)
    assert head.union(live_before(body[0].body, head)) == head


def test_renumbering_reaches_conditions_and_nested_blocks():
    text = """
        while or(c[{0}], not(c[{1}])) {{
          if c[{1}] {{
            cx q[{2}], q[{3}]
          }} else {{
            measure q[{3}] -> c[{0}]
            let c[{1}] = xor(c[{0}], true)
          }}
        }}
        """
    body = parsed(text.format(0, 1, 0, 1)).body
    assert spelled(renumber_bits(body, shifted_by(2))) == lines(text.format(2, 3, 0, 1))
    assert spelled(renumber_qubits(body, {0: 3, 1: 0})) == lines(text.format(0, 1, 3, 0))


def test_unused_qubit_numbers_are_closed_up():
    program = without_gaps(parsed("output q[3]\ncx q[3], q[1]\n"))
    assert to_text(program) == HEAD + "qubits q[2]\nbits c[4]\noutput q[1]\ncx q[1], q[0]\n"


def test_a_repeated_program_reuses_its_bits():
    first = parsed("measure q[0] -> a[0]\nreject a[0]\n", "qubits q[1]\nbits a[1]\n")
    step = parsed("measure q[1] -> b[0]\nif b[0] {\nx q[0]\n}\n", "qubits q[2]\nbits b[1]\n")
    once = "measure q[1] -> b[0]\nif b[0] {\n  x q[0]\n}\n"
    assert to_text(sequence([first, step, step], ["", "One", "Two"])) == (
        f"{HEAD}qubits q[2]\nbits a[1], b[1]\nmeasure q[0] -> a[0]\n"
        f'note "One"\n{once}note "Two"\n{once}reject a[0]\n'
    )


def test_bits_that_reject_are_not_reused():
    step = parsed(
        "measure q[0] -> a[0]\nmeasure q[0] -> b[0]\nreject b[0]\n", "qubits q[1]\nbits a[1], b[1]\n"
    )
    assert to_text(sequence([step, step])) == HEAD + lines("""
        qubits q[1]
        bits a[2], b[2]
        measure q[0] -> a[0]
        measure q[0] -> b[0]
        measure q[0] -> a[1]
        measure q[0] -> b[1]
        reject b[0]
        reject b[1]
        """)


def test_bits_that_must_start_as_zero_are_not_reused():
    step = parsed("let a[0] = not(a[0])\n", "qubits q[1]\nbits a[1]\n")
    assert reads_initial_bits(step)
    assert to_text(sequence([step, step])).endswith("let a[0] = not(a[0])\nlet a[1] = not(a[1])\n")


def flip(qubit):
    return (Gate("x", (qubit,)),)


def test_a_branch_has_no_empty_first_arm_and_no_equal_arms():
    assert spelled(branch(Bit(0), (), flip(0))) == "if not(c[0]) {\n  x q[0]\n}\n"
    assert branch(Not(Bit(0)), (), flip(0)) == branch(Bit(0), flip(0))
    assert branch(Bit(0), flip(0), flip(0)) == flip(0)


def test_a_complete_tree_skips_the_bits_that_decide_nothing():
    tree = complete_tree([1, 3], lambda ones: flip(0) if ones & 1 << 3 else ())
    assert spelled(tree) == "if c[3] {\n  x q[0]\n}\n"


def test_a_decision_tree_takes_the_test_that_separates_the_choices():
    tree = decision_tree({0b00: 0, 0b01: 0, 0b10: 1, 0b11: 1}, [Bit(0), Xor((Bit(1), Bit(2)))], flip)
    assert spelled(tree) == "if xor(c[1], c[2]) {\n  x q[1]\n} else {\n  x q[0]\n}\n"
