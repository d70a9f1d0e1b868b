"""Rules that tie one key of a device to another."""

from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

from .geometry import Zone, least_spacing, zones
from .model import DEVICE_VERSION, Atoms, Device, Qccd
from .records import Mismatch, Path, check_keys_exist


def check_version(version: object, newest: int, path: Path) -> None:
    """Comes before all other checks: a newer file's new keys would otherwise pass for misspellings."""
    if type(version) is not int or version < 1:
        raise Mismatch(path, f"'version' must be given as a whole number; this release reads {newest}")
    if version > newest:
        raise Mismatch(
            path, f"the version is newer than {newest}, the last this release reads; upgrade ketzero"
        )


def checked_with_defaults(device: Device, data: Any) -> Device:
    """A device just read from `data`, checked, with the defaults that depend on its other keys."""
    check_keys_exist(device, data, device.version)
    if (atoms := device.atoms) and "clearance_um" not in data["atoms"]:
        # A file that states no clearance must leave room to fly between its traps, however close they are.
        clearance = min(atoms.clearance_um, least_spacing(zones(device)) / 2)
        device = replace(device, atoms=replace(atoms, clearance_um=clearance))
    check_device(device)
    return device


def check_device(device: Device) -> None:
    """Raises `Mismatch`."""
    check_version(device.version, DEVICE_VERSION, ("version",))
    given = [name for name in ("qccd", "chain", "atoms") if getattr(device, name)]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise Mismatch(tuple(given[1:2]), f"give exactly one of [qccd], [chain] and [atoms]; found {found}")
    if device.atoms and device.gates.entangler != "cz":
        raise Mismatch(("gates", "entangler"), 'a Rydberg pulse is a cz: set gates.entangler = "cz"')
    if device.qccd:
        _check_qccd(device.qccd, device.qubits)
    if device.atoms:
        _check_atoms(device.atoms, zones(device), device.qubits)


def _check_qccd(qccd: Qccd, qubits: int) -> None:
    if qccd.sites < qubits:
        raise Mismatch(("qccd", "sites"), f"{qccd.sites} sites cannot hold {qubits} ions; raise qccd.sites")
    if any(right - left < 2 for left, right in pairwise((*qccd.gate_zones, qccd.sites))):
        raise Mismatch(
            ("qccd", "gate_zones"),
            "a gate zone takes two sites, so qccd.gate_zones must ascend by 2 or more and end "
            f"at {qccd.sites - 2} or below",
        )


def _check_atoms(atoms: Atoms, regions: tuple[Zone, ...], qubits: int) -> None:
    dx, dy = atoms.entangling.pitch_um
    apart = min(dx - atoms.pair_gap_um, dy)
    if not atoms.pair_gap_um <= atoms.rydberg_range_um < apart:
        raise Mismatch(
            ("atoms", "rydberg_range_um"),
            f"atoms.rydberg_range_um must reach across a pair ({atoms.pair_gap_um:g}) and fall short of "
            f"the next site ({apart:g})",
        )
    for first, second in combinations(regions, 2):
        if all(a[0] <= b[-1] and b[0] <= a[-1] for a, b in ((first.xs, second.xs), (first.ys, second.ys))):
            raise Mismatch(
                ("atoms", second.name, "origin_um"),
                f"the {first.name} and {second.name} zones overlap; move the origin_um of one",
            )
    if atoms.clearance_um > (spacing := least_spacing(regions)):
        raise Mismatch(
            ("atoms", "clearance_um"),
            f"atoms.clearance_um is more than the {spacing:g} between the nearest two traps",
        )
    if regions[0].capacity < qubits:
        raise Mismatch(
            ("atoms", "storage"),
            f"atoms are loaded into storage, whose {regions[0].capacity} traps cannot hold {qubits} qubits",
        )
