"""Each form of shots gives the same bits, and a bad shot is refused with its place and cause."""

import io
import json
import tracemalloc
from collections import Counter
from enum import IntEnum
from itertools import repeat

import numpy as np
import pytest
from ketzero.ir import InputError, Register
from ketzero.targets.shots import Layout, file_batches, json_files, object_batches
from ketzero.targets.shots.batches import unpacked

LAYOUT = Layout((Register("z", 2), Register("out", 7)), tuple(range(9)))
SQUIN = Layout((Register("c", 3),), (0, 1, 2), named=False, flagged=True, marks_loss=True)
WORDS = ["100000001", "011100000", "100000001"]
ROWS = [list(map(int, word)) for word in WORDS]
MEMORY = [f"{word[:2]} {word[2:]}"[::-1] for word in WORDS]
LABELS = ["z[0]", "z[1]", *(f"out[{bit}]" for bit in range(7))]


def words(batches, width=9):
    found = []
    for batch in batches:
        for row, count in zip(
            unpacked(batch.bits, width), repeat(1) if batch.counts is None else batch.counts
        ):
            found += ["".join(map(str, row))] * count
    return found


def from_file(data, name="shots", layout=LAYOUT, format=None):
    data = data.encode() if isinstance(data, str) else data
    return words(file_batches(name, layout, format, io.BytesIO(data)), layout.width)


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def qir_log(shots):
    records = ("".join(f"OUTPUT\t{entry}\n" for entry in shot) for shot in shots)
    return "HEADER\tschema_id\tlabeled\n" + "".join(f"START\nMETADATA\tx\n{each}END\t0\n" for each in records)


PACKED = np.packbits(np.array(ROWS, np.uint8), axis=1, bitorder="little")
FILES = {
    "plain.01": "\n".join(WORDS) + "\n",
    "windows.01": ("\r\n".join(WORDS)).encode("utf-16"),
    "remarks.01": "\ufeff# run 5\n\n" + " \n".join(WORDS) + "\n\n",
    "table.csv": "\n".join(";".join(word) for word in WORDS).replace("1", "1E+00") + "\n;;;",
    "savetxt.txt": "\n".join(" ".join(f"{bit:.18e}" for bit in row) for row in ROWS),
    "registers.txt": "\n".join(f"{word[:2]} {word[2:]}" for word in WORDS),
    "memory.txt": "\n".join(MEMORY),
    "shots.b8": PACKED.tobytes(),
    "bits.npy": saved(np.array(ROWS, bool)),
    "packed.npy": saved(PACKED),
    "memory.json": json.dumps(MEMORY, indent=1),
    "rows.json": json.dumps(ROWS),
    "rows": "\n".join(map(json.dumps, ROWS)),
    "result.json": json.dumps({"results": [{"data": {"memory": [hex(int(w[::-1], 2)) for w in WORDS]}}]}),
    "selene.json": json.dumps([[["z[0]", 9], *zip(LABELS, row)] for row in ROWS]),
    "unordered.log": qir_log(
        [f"RESULT\t{b}\t{label}" for b, label in zip(row, LABELS)][::-1] for row in ROWS
    ),
    "ordered.log": qir_log(["ARRAY\t9", *(f"BOOL\t{str(bit == 1).lower()}" for bit in row)] for row in ROWS),
    "integers.log": qir_log([f"INT\t{int(w[:1:-1], 2)}\tout", f"INT\t{int(w[1::-1], 2)}\tz"] for w in WORDS),
}


@pytest.mark.parametrize("name", FILES)
def test_each_kind_of_file(name):
    assert from_file(FILES[name], name) == WORDS


@pytest.mark.parametrize("chunk", [1, 7, 1 << 20])
def test_counts_are_read_whole_wherever_the_window_ends(chunk, monkeypatch):
    monkeypatch.setattr(json_files, "_CHUNK", chunk)
    found = from_file(json.dumps({MEMORY[0]: 1234, MEMORY[1]: "56"}), "counts.json")
    assert Counter(found) == {WORDS[0]: 1234, WORDS[1]: 56}


OBJECTS = {
    "array": np.array(ROWS),
    "packed": PACKED,
    "arrays": iter([np.array(ROWS[:1]), PACKED[1:]]),
    "lists": ROWS,
    "memory": MEMORY,
    "counts": Counter(MEMORY),
    "integer counts": Counter(int(word[::-1], 2) for word in WORDS),
    "tuple counts": Counter(map(tuple, ROWS)),
    "frequencies": {tuple(ROWS[0]): 2 / 3, tuple(ROWS[1]): 1 / 3},
    "nested": [(row[:2], row[2] == 1, row[3:]) for row in ROWS],
    "by register": [{"out": row[2:], "z": row[:2]} for row in ROWS],
    "collated": [{**{a: [b] for a, b in zip(LABELS, row)}, "z[0]": [9, row[0]]} for row in ROWS],
}


@pytest.mark.parametrize("name", OBJECTS)
def test_each_kind_of_object(name):
    assert sorted(words(object_batches(OBJECTS[name], LAYOUT))) == sorted(WORDS)


def test_lost_atoms_and_flags():
    outcome = IntEnum("Outcome", "Zero One Lost", start=0)
    shots = [[False, outcome.Zero, outcome.Lost, outcome.One], [True, 2, 0, 0]]
    for batch in (
        *object_batches(shots, SQUIN),
        *file_batches("a.01", SQUIN, None, io.BytesIO(b"0021\n1200\n")),
    ):
        assert unpacked(batch.lost, 3).tolist() == [[0, 1, 0], [1, 0, 0]]
        assert unpacked(batch.bits, 3).tolist() == [[0, 1, 1], [1, 0, 0]]
        assert batch.flags.tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        (
            "a.01",
            "100000001\n\n10000001\n",
            "line 3: shot 2: it has 8 bits, but a shot of this program has 9",
        ),
        ("a.01", "100000001\n" * 70_000 + "100000002\n", "line 70001: shot 70,001: it holds '2'"),
        ("a.01", "1000\n0001\n", "line 1: shot 1: it has 4 bits"),
        ("a.csv", "#N/A,0,0,0,0,0,0,0,1\n", "line 1: shot 1: it holds '#N/A'"),
        ("a.01", PACKED.tobytes(), "binary file"),
        ("a.b8", PACKED.tobytes()[:-1], "shot 3: the file ends after 1 of the 2 bytes"),
        ("a.b8", b"\0\0\0\2", "shot 2: it has a 1 beyond the 9 bits"),
        ("a.b8", "100000001\n", "not stim's b8"),
        ("a.npy", saved(np.array(ROWS))[:-1], "shot 3: the file ends"),
        ("a.npy", saved(np.array([ROWS[0], [3] * 9])), "shot 2: bit 0 is 3"),
        ("a.json", '{\n"1000000 01": 1,\n"100000 001": 2}', "line 3: shot 2: its registers have 6, 3 bits"),
        ("a.json", '{"1000000 01": -1}', "its count is -1"),
        ("a.json", '{"1000000 01": 0.25, "0000000 01": 0.7}', "an interval needs counts"),
        ("a.json", '["1000000 01",\n"1000000 01"', "line 2: this is not valid JSON"),
        ("a.json", '{"z": ["01"], "out": ["1000000"]}', "Stacks differ"),
        ("a.json", "5", "not valid JSON"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        (
            "a.log",
            qir_log([["RESULT\t1\tsyn[0]"]]),
            r"line 2: shot 1: it has 'syn\[0\]', which this program lacks",
        ),
        ("a.log", qir_log([["RESULT\t1\tz[0]"] * 2]), r"gives z\[0\] twice"),
        ("a.log", "START\nEND\t1\n", "line 2: shot 1: the run ended with the exit code"),
        ("a.log", "START\nOUTPUT\tRESULT\t1\n", "ends before its END"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals(name, data, message):
    with pytest.raises(InputError, match=message) as refusal:
        from_file(data, name)
    assert refusal.value.source == name


def test_registers_that_read_the_same_both_ways_need_the_format():
    even = Layout((Register("a", 2), Register("b", 2)), (0, 1, 2, 3))
    with pytest.raises(InputError, match="either way"):
        from_file("10 00\n", layout=even)
    assert from_file("10 00\n", layout=even, format="memory") == ["0001"]


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(shots):
        (path := tmp_path / "shots.01").write_bytes(b"100000001\n" * shots)
        tracemalloc.start()
        assert sum(len(batch.bits) for batch in file_batches(str(path), LAYOUT, None)) == shots
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(2_000_000) < 1.2 * peak(200_000)


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_runs_the_same_way_as_its_path(tmp_path, mode):
    (path := tmp_path / "shots.01").write_text("a title\n" + "\n".join(WORDS) + "\n")
    with open(path, mode) as file:
        file.readline()
        assert words(object_batches(file, LAYOUT)) == WORDS


def test_the_lines_of_a_file_are_not_taken_for_strings_of_qiskit():
    with pytest.raises(InputError, match="may run either way"):
        list(object_batches([f"{word}\n" for word in WORDS], LAYOUT))


def test_the_counts_of_several_jobs_add_up():
    jobs = [{MEMORY[0]: 1, MEMORY[1]: 1}, {MEMORY[2]: 3}]
    expected = [*WORDS[:2], *[WORDS[2]] * 3]
    assert words(object_batches(jobs, LAYOUT)) == expected
    assert words(object_batches([*MEMORY[:2], jobs[1]], LAYOUT)) == expected
    assert from_file(json.dumps(jobs, indent=1)) == expected
    assert from_file("\n".join(map(json.dumps, jobs))) == expected
