"""How the time and memory of a default one-fault compile grow with the code.

python benchmarks/scaling.py
"""

from common import compiled, header, parser_with_data, row

# A [[24,8,4]] code: two copies of [[4,2,2]] inside the outer [[6,4,2]] code.
OUTER = [[f"{block}" * 6 for block in pair] for pair in (("XXII", "XIXI"), ("ZZII", "ZIZI"))]
INNER = ["IIII" * block + letter * 4 + "IIII" * (5 - block) for letter in "XZ" for block in range(6)]
CONCATENATED = ",".join([*OUTER[0], *OUTER[1], *INNER])


def main():
    formats = parser_with_data(__doc__).parse_args().data / "formats"
    cases = {
        "surface:3": ["surface:3"],
        "concatenated": [CONCATENATED],
        "surface:5": ["surface:5"],
        "hamming:5": ["hamming:5"],
        "HX/HZ_36_8_4.mtx": [f"--hx={formats / 'HX_36_8_4.mtx'}", f"--hz={formats / 'HZ_36_8_4.mtx'}"],
        "toric:5": ["toric:5"],
        "hamming:6": ["hamming:6"],
        "color:11": ["color:11"],
        "toric:7": ["toric:7"],
        "surface:10": ["surface:10"],
        "hamming:7": ["hamming:7"],
    }
    header("Code", "[[n,k,d]]", "Always-run / worst CNOTs", "Seconds", "MB")
    for name, arguments in cases.items():
        run = compiled(*arguments, "--faults", 1)
        code = run.report["code"]
        size = f"[[{code['n']},{code['k']},{code['d']}]]"
        row(name, size, f"{run.always_run} / {run.worst}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}")


if __name__ == "__main__":
    main()
