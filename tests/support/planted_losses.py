"""One loss at each place of a program, in the vendors' emulators and by their own rules."""

import re
from itertools import count, product

import pytest

from .emitted import flips
from .stacks import guppy_main, imported, stack


def weight(state, basis, word, lost):
    """Each lost data qubit counts one, and may have read anything."""
    fillings = (dict(zip(lost, bits)) for bits in product((0, 1), repeat=len(lost)))
    words = ([each.get(qubit, bit) for qubit, bit in enumerate(word)] for each in fillings)
    return len(lost) + min(flips(state, basis, each) for each in words)


def losses_in_bloqade(text, qubits, n, shots):
    """For each place, shots as (the bits that are returned, the data qubits that end lost).

    The simulator asks whether a qubit is there before each operation on it. Each such moment is a place.
    """
    kind = stack("bloqade.pyqrack.reg").PyQrackQubit
    task = stack("bloqade.pyqrack").StackMemorySimulator(min_qubits=qubits).task(imported(text).prepare)
    is_active = kind.is_active

    def shot(place):
        moments, dropped = count(), []

        def asked(qubit):
            if next(moments) == place:
                qubit.drop()
                dropped.append(qubit)
            return is_active(qubit)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(kind, "is_active", asked)
            bits = tuple(map(int, task.run()))
        return dropped and (bits, [each.addr for each in dropped if each.addr < n and not is_active(each)])

    places = []
    while found := list(filter(None, (shot(len(places)) for _ in range(shots)))):
        places.append(found)
    return places


# Selene's model leaks a qubit at random after a gate. So many idle gates in a row nearly always do.
_P_LEAK, _IDLE_GATES = 5e-4, 5000
_LEAK = f"""
from guppylang.std.angles import angle
from guppylang.std.qsystem.helios import rz as idle
from guppylang.std.qsystem.utils import get_current_shot

@guppy
def leak(q: qubit, place: int) -> None:
    if get_current_shot() % PLACES == place:
        for _ in range({_IDLE_GATES}):
            idle(q, angle(0.0))

@guppy
def prepare"""
_READ_OUT = """data = prepare()
    basis = get_current_shot() // PLACES % 2
    output("basis", basis)
    for q in data:
        if basis == 1:
            h(q)
        m = measure_leaked(q).to_result()
        output("lost", m.is_nothing())
        output("bit", m.is_some() and m.unwrap())"""
_IMPORTS = """from guppylang.std.qsystem.helios import measure_leaked
from guppylang.std.qsystem.utils import get_current_shot
from guppylang.std.quantum import h"""


def leaks_in_selene(text, qubits, shots):
    """For each place, the kept shots with just one leak, as (basis, bits, the data qubits that end leaked).

    The places are before the two-qubit gates and the readouts that always run: no other can tell a leak.
    """
    selene, numbers = stack("selene_sim"), count()

    def planted(line):
        return "".join(f"    leak({q}, {next(numbers)})\n" for q in re.findall(r"\bq\d+", line[0])) + line[0]

    text = re.sub(r"(?m)^    (?:(?:cx|cz|zz_phase)\(|\w+ = measure).*", planted, text)
    total = next(numbers)
    text = text.replace("@guppy\ndef prepare", _LEAK.replace("PLACES", str(total)))
    main = guppy_main(text, _READ_OUT.replace("PLACES", str(total)), _IMPORTS)
    metrics = selene.MetricStore()
    emulator = main.with_minimal_opt().emulator(n_qubits=qubits).stabilizer_sim().with_event_hook(metrics)
    emulator = emulator.with_error_model(selene.SimpleLeakageErrorModel(p_leak=_P_LEAK)).with_seed(1)
    outputs = emulator.with_shots(total * shots).run().collated_shots()
    places = [None] * total
    for number, (shot, counts) in enumerate(zip(outputs, metrics.shots, strict=True)):
        if counts["error_model"]["spontaneous_leaks"] == 1:
            lost = [qubit for qubit, is_lost in enumerate(shot["lost"]) if is_lost]
            kept = [("ZX"[shot["basis"][0]], shot["bit"], lost)] * (not any(shot.get("discard", ())))
            places[number % total] = (places[number % total] or []) + kept
    assert None not in places
    return places
