"""Run a compiled program in Qiskit Aer. Needs qiskit, qiskit-aer and qiskit-qasm3-import."""

from collections import Counter

from ketzero.compiler import compile
from qiskit import qasm3
from qiskit_aer import AerSimulator

result = compile("steane", method="optimal", readout="z")
counts = AerSimulator(method="stabilizer").run(qasm3.loads(result.text), shots=400, seed_simulator=0)

# The data are the last n bits, and Qiskit prints the last bit first.
n = result.state.n
words = Counter()
for bits, count in counts.result().get_counts().items():
    words[bits[:n][::-1]] += count

print(f"The logical zero is a sum of {len(words)} codewords:")
for word, count in sorted(words.items()):
    print(word, count)
