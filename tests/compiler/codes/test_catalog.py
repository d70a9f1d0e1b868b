import pytest
from ketzero.compiler.codes.catalog import BUILTINS, FAMILIES, builtin
from ketzero.compiler.codes.code import Basis
from ketzero.compiler.codes.distance import default_order, distance, parameters
from ketzero.compiler.codes.limits import MAX_QUBITS
from ketzero.compiler.codes.load import load_code
from ketzero.ir.errors import InputError
from support.formats import group

PUBLISHED = {
    "steane": "[[7,1,3]]",
    "shor": "[[9,1,3]]",
    "surface3": "[[9,1,3]]",
    "11_1_3": "[[11,1,3]]",
    "tetrahedral": "[[15,1,3]]",
    "hamming15": "[[15,7,3]]",
    "carbon": "[[12,2,4]]",
    "16_2_4": "[[16,2,4]]",
    "tesseract": "[[16,6,4]]",
    "color17": "[[17,1,5]]",
    "color19": "[[19,1,5]]",
    "surface5": "[[25,1,5]]",
    "golay": "[[23,1,7]]",
    "five_qubit": "[[5,1,3]]",
    "8_3_3": "[[8,3,3]]",
    "6_2_2": "[[6,2,2]]",
    "8_3_2": "[[8,3,2]]",
}


def test_the_named_codes_have_their_published_parameters():
    assert {entry.name: parameters(builtin(entry.name)) for entry in BUILTINS} == PUBLISHED


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name not in ("6_2_2", "8_3_2")])
def test_the_named_codes_are_the_published_groups(shared_data, name):
    assert group(builtin(name)) == group(load_code(shared_data / "codes" / f"{name}.txt"))


@pytest.mark.parametrize(
    ("name", "expected", "order"),
    [
        ("surface:2", "[[4,1,2]]", 1),
        ("surface:4", "[[16,1,4]]", 1),
        ("surface:7", "[[49,1,7]]", 3),
        ("xzzx:2", "[[4,1,2]]", 1),
        ("xzzx:7", "[[49,1,7]]", 3),
        ("toric:2", "[[8,2,2]]", 1),
        ("toric:5", "[[50,2,5]]", 2),
        ("color:3", "[[7,1,3]]", 1),
        ("Colour:9", "[[61,1,9]]", 4),
        ("hamming:5", "[[31,21,3]]", 1),
        ("iceberg:8", "[[8,6,2]]", 1),
        ("ghz:5", "[[5,0,2]]", 1),
    ],
)
def test_families(name, expected, order):
    assert (parameters(builtin(name)), default_order(builtin(name))) == (expected, order)


@pytest.mark.parametrize(
    ("name", "distances"), [("surface:3x5", [3, 5]), ("surface:4x1", [4, 1]), ("tetrahedral", [7, 3])]
)
def test_unequal_distances(name, distances):
    assert [distance(builtin(name), basis) for basis in Basis] == distances


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_family_ends_at_the_limit_on_qubits(family):
    last = family.sizes[-1]
    firsts = (family.checks(*[size] * (1 + family.grid))[0] for size in (last, last + family.sizes.step))
    n, beyond = (len(first) if isinstance(first, str) else first for first in firsts)
    assert n <= MAX_QUBITS < beyond
    assert builtin(family.example).name == family.example


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("color:4", "an odd number from 3"),
        ("iceberg:7", "an even number from 4"),
        ("surface:1000000000000", "from 1 to 32"),
        ("toric:3x3", "as in toric:4"),
        ("ghz:", "as in ghz:5"),
        ("surface7", "did you mean surface:7"),
        ("steane:3", "did you mean steane"),
    ],
)
def test_wrong_names(name, cause):
    with pytest.raises(InputError, match=cause):
        builtin(name)
