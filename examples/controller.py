"""A controller for schedules, written from docs/schedules.md alone, with stim in place of the machine.

    python examples/controller.py [SCHEDULE.json]

It imports nothing of the compiler, and without a file it runs the command line for one. It plays the schedule
once without faults and once with a fault after an entangler, so that a check fires.
"""

import json
import subprocess
import sys
from functools import cache
from itertools import pairwise
from math import cos, dist, pi, sin, sqrt
from pathlib import Path

import numpy as np
import stim

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.array([[1, 0], [0, -1]])


def rotation(axis, theta):
    return cos(pi * theta / 2) * np.eye(len(axis)) - 1j * sin(pi * theta / 2) * axis


def sigma(phi):
    return cos(pi * phi) * X + sin(pi * phi) * Y


MATRICES = {
    "ry": lambda theta: rotation(Y, theta),
    "rz": lambda theta: rotation(Z, theta),
    "U1q": lambda theta, phi: rotation(sigma(phi), theta),
    "r": lambda theta, phi: rotation(sigma(phi), theta),
    "gpi": sigma,
    "gpi2": lambda phi: rotation(sigma(phi), 0.5),
    "rzz": lambda theta: rotation(np.kron(Z, Z), theta),
    "zz": lambda theta: rotation(np.kron(Z, Z), theta),
    "rxx": lambda theta: rotation(np.kron(X, X), theta),
    "ms": lambda first, second, theta: rotation(np.kron(sigma(first), sigma(second)), theta),
    "cz": lambda: np.diag([1, 1, 1, -1]),
}


@cache
def tableau(gate, *angles):
    return stim.Tableau.from_unitary_matrix(MATRICES[gate](*angles), endian="big")


class Controller:
    """`faults` maps the number of an entangler in the run to two letters, the Pauli error that follows it."""

    def __init__(self, schedule, faults=(), seed=0):
        if schedule["format"] != "ketzero-schedule" or schedule["version"] > 2:
            raise ValueError("this controller runs versions 1 and 2 of ketzero-schedule")
        self.schedule, self.faults = schedule, dict(faults)
        self.machine = stim.TableauSimulator(seed=seed)
        self.bits, self.taken, self.log = {}, [], []
        self.clock, self.entanglers = 0.0, 0
        self.all_branches = schedule["device"].get("qccd", {}).get("transport") == "all-branches"
        self.run(schedule["blocks"])
        self.discarded = any(self.bits.get(bit) for bit in schedule.get("postselect", ()))

    def run(self, blocks, chosen=True):
        for block in blocks:
            for operation in block["operations"]:
                if chosen or operation["op"] in ("move", "merge", "split", "cool"):
                    self.play(operation, self.clock + operation["start_us"])
            self.clock += block["duration_us"]
            if decision := block.get("decision"):
                taken = self.look_up(decision) if chosen else None
                for number, branch in enumerate(decision["branches"]):
                    if number == taken or self.all_branches:
                        self.run(branch, chosen=number == taken)

    def look_up(self, decision):
        outcome = "".join(str(int(self.bits.get(bit, False))) for bit in decision["bits"])
        matches = (
            row["branch"]
            for row in decision["table"]
            if all(wanted in ("-", seen) for wanted, seen in zip(row["pattern"], outcome))
        )
        branch = next(matches, decision["default"])
        self.taken.append((decision, branch))
        self.note(self.clock, f"bits {decision['bits']} read {outcome}: branch {branch}")
        return branch

    def play(self, operation, time):
        """A real controller would queue a waveform for this time."""
        qubits, gate = operation["qubits"], (operation.get("gate"), *operation.get("angles", ()))
        match operation["op"]:
            case "gate":
                self.apply(gate, qubits, time)
            case "global":
                for qubit in qubits:
                    self.apply(gate, [qubit], time)
            case "rydberg":
                for pair in zip(qubits[::2], qubits[1::2]):
                    self.apply(("cz",), pair, time)
            case "measure":
                self.bits.update(zip(operation["bits"], self.machine.measure_many(*qubits)))
            case "reset":
                self.machine.reset(*qubits)
            case "move" if "atoms" in self.schedule["device"]:
                self.fly(operation, time)

    def fly(self, move, time):
        atoms = self.schedule["device"]["atoms"]
        time += atoms["transfer_us"]
        for start, end in pairwise([move["places"], *move.get("via", ()), move["to"]]):
            columns, rows = (sorted({place[axis] for place in end}) for axis in (0, 1))
            self.note(time, f"AOD to columns {columns} and rows {rows}")
            time += sqrt(max(map(dist, start, end)) / atoms["acceleration_um_per_us2"])

    def apply(self, gate, qubits, time):
        self.machine.do_tableau(tableau(*gate), qubits)
        if len(qubits) == 2:
            if error := self.faults.get(self.entanglers):
                self.machine.do_tableau(stim.PauliString(error).to_tableau(), qubits)
                self.note(time, f"fault: {error} on qubits {list(qubits)}")
            self.entanglers += 1

    def sign(self, operator):
        """+1 or -1 if the data are in an eigenstate of a Pauli string such as -XXZ, and otherwise 0."""
        letters = dict(zip(self.schedule["data"], operator[1:]))
        spread = "".join(letters.get(qubit, "I") for qubit in range(len(self.schedule["placement"])))
        return self.machine.peek_observable_expectation(stim.PauliString(operator[0] + spread))

    def note(self, time, text):
        self.log.append(f"{time:9.1f} us  {text}")


def show(title, run, promise):
    checks = [run.sign(value) for key, value in run.schedule.get("metadata", ()) if key == "check"]
    print(title, *run.log, sep="\n")
    ending = "discarded" if run.discarded else "done"
    print(f"{run.clock:9.1f} us  {ending}; {promise} is {run.schedule[promise]}")
    print(f"{checks.count(1)} of the code's {len(checks)} checks hold.\n")


def main():
    if sys.argv[1:]:
        schedule = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    else:
        flags = ["compile", "steane", "--method=optimal", "--target=atom-zoned", "--format=schedule"]
        schedule = json.loads(subprocess.check_output([sys.executable, "-m", "ketzero.compiler.cli", *flags]))
    clean = Controller(schedule)
    show("Without faults:", clean, "fault_free_us")
    for entangler in range(clean.entanglers):
        faulty = Controller(schedule, {entangler: "YI"})
        if faulty.bits != clean.bits:
            show("With a fault:", faulty, "worst_case_us")
            break


if __name__ == "__main__":
    main()
