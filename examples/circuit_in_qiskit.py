"""From a Qiskit circuit to decoded counts, with noise. Needs qiskit, qiskit-aer and qiskit-qasm3-import."""

from ketzero.compiler import aer_noise_model, compile, decode
from qiskit import QuantumCircuit, qasm3
from qiskit_aer import AerSimulator

P, SHOTS = 1e-3, 4000

bell = QuantumCircuit(2, 2)
bell.h(0)
bell.cx(0, 1)
bell.measure([0, 1], [0, 1])

simulator = AerSimulator(method="stabilizer", noise_model=aer_noise_model(p=P), seed_simulator=0)


def run(circuit):
    """Aer starts its qubits without error, so they are reset first, as on a machine."""
    whole = circuit.copy_empty_like()
    whole.reset(whole.qubits)
    return simulator.run(whole.compose(circuit), shots=SHOTS).result()


program = compile("steane", circuit=bell)
print(f"On Steane's code it takes {program.costs.qubits} qubits and {program.costs.always_run.cnots} CNOTs.")

decoded = decode(program, run(qasm3.loads(program.text)), p=P)
# Qiskit prints the first bit last, and ketzero prints it first.
bare = {bits[::-1]: count for bits, count in run(bell).get_counts().items()}
print("Bare:   ", dict(sorted(bare.items())))
print("Decoded:", dict(sorted(decoded.counts.items())))
print(
    f"The two bits differ in {bare.get('01', 0) + bare.get('10', 0)} and {decoded.failures} of {SHOTS} shots."
)
