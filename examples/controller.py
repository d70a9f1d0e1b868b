"""A small controller that steps through a schedule, with stim in place of the machine.

    python examples/controller.py [SCHEDULE.json]

Without a file it schedules the Steane code for zoned atoms. It runs once without faults and once with a
fault planted after an entangler, so that a check fires. The controller reads only the JSON.
"""

import json
import sys
from pathlib import Path

import stim
from ketzero.ir import Gate
from ketzero.ir.gates import tableau_of


class Controller:
    def __init__(self, schedule, faulty_entangler=None):
        self.machine = stim.TableauSimulator(seed=0)
        self.bits = {}
        self.clock = 0.0
        self.log = []
        self.entanglers = 0
        self.faulty_entangler = faulty_entangler
        self.all_branches = schedule["device"].get("qccd", {}).get("transport") == "all-branches"
        self.run(schedule["blocks"])

    def run(self, blocks, pulses=True):
        for block in blocks:
            if pulses:
                self.note(f"{len(block['operations'])} operations: {block.get('label', 'no label')}")
                for operation in block["operations"]:
                    self.play(operation)
            self.clock += block["duration_us"]
            if decision := block.get("decision"):
                taken = self.look_up(decision) if pulses else None
                for number, branch in enumerate(decision["branches"]):
                    if number == taken or self.all_branches:
                        self.run(branch, pulses=number == taken)

    def look_up(self, decision):
        outcome = "".join(str(int(self.bits.get(bit, False))) for bit in decision["bits"])
        matches = (
            row["branch"]
            for row in decision["table"]
            if all(wanted in ("-", seen) for wanted, seen in zip(row["pattern"], outcome))
        )
        branch = next(matches, decision["default"])
        self.note(f"bits {decision['bits']} read {outcome}: branch {branch}")
        return branch

    def play(self, operation):
        """A real controller would queue this for the block's start plus `start_us`."""
        qubits = operation["qubits"]
        angles = tuple(round(4 * angle) for angle in operation.get("angles", ()))
        match operation["op"]:
            case "gate":
                self.apply(Gate(operation["gate"], tuple(qubits), angles))
            case "global":
                for qubit in qubits:
                    self.apply(Gate(operation["gate"], (qubit,), angles))
            case "rydberg":
                for pair in zip(qubits[::2], qubits[1::2]):
                    self.apply(Gate("cz", pair))
            case "measure":
                self.bits.update(zip(operation["bits"], self.machine.measure_many(*qubits)))
            case "reset":
                self.machine.reset(*qubits)
            case "move" | "cool":
                pass

    def apply(self, gate):
        self.machine.do_tableau(tableau_of(gate), gate.qubits)
        if len(gate.qubits) == 2:
            if self.entanglers == self.faulty_entangler:
                self.machine.y(gate.qubits[0])
                self.note(f"fault: Y on qubit {gate.qubits[0]} in this block")
            self.entanglers += 1

    def note(self, text):
        self.log.append(f"{self.clock:9.1f} us  {text}")


def steane_schedule():
    from ketzero.compiler.codes.build import state_of
    from ketzero.compiler.codes.catalog import builtin
    from ketzero.compiler.synthesis import Options, synthesize
    from ketzero.targets.devices import load_device
    from ketzero.targets.scheduling import schedule, to_json

    program = synthesize(state_of(builtin("steane")), Options()).program
    return to_json(schedule(program, load_device("atom-zoned")))


def main():
    schedule = json.loads(Path(sys.argv[1]).read_text() if sys.argv[1:] else steane_schedule())
    clean = Controller(schedule)
    print("Without faults:", *clean.log, sep="\n")
    print(f"{clean.clock:9.1f} us  done; the schedule promises {schedule['fault_free_us']:.1f}\n")

    for entangler in range(clean.entanglers):
        faulty = Controller(schedule, entangler)
        if faulty.bits != clean.bits:
            print("With a fault:", *faulty.log, sep="\n")
            print(f"{faulty.clock:9.1f} us  done; the worst case is {schedule['worst_case_us']:.1f}")
            break


if __name__ == "__main__":
    main()
