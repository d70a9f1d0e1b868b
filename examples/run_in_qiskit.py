"""Run a preparation and a memory in Qiskit Aer. Needs qiskit, qiskit-aer and qiskit-qasm3-import."""

from collections import Counter

from ketzero.compiler import compile
from qiskit import qasm3
from qiskit_aer import AerSimulator


def data_words(result, shots=400):
    """The data are the last n bits. Qiskit prints the last bit first, with a space between registers."""
    job = AerSimulator(method="stabilizer").run(qasm3.loads(result.text), shots=shots, seed_simulator=0)
    words = Counter()
    for bits, count in job.result().get_counts().items():
        words[bits.replace(" ", "")[: result.state.n][::-1]] += count
    return words


words = data_words(compile("steane", method="optimal", readout="z"))
print(f"The logical zero is a sum of {len(words)} codewords:")
for word, count in sorted(words.items()):
    print(word, count)

kept = data_words(compile("steane", method="optimal", gadget="memory", rounds=3, readout="z"))
print(f"After three rounds of error correction, {sum(kept[word] for word in words)} of 400 shots read one.")
