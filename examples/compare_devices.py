"""Time both kinds of branch on each device preset: a restart takes more gates, but no further readout."""

from ketzero.compiler import compile

print(f"{'target':12}{'branches':10}{'worst CNOTs':>12}{'fault-free us':>15}{'worst us':>10}")
for target in ("ion-qccd", "ion-chain", "atom-zoned"):
    for branches in ("correct", "restart"):
        result = compile("steane", method="optimal", branches=branches, target=target, format="schedule")
        times = result.durations
        print(
            f"{target:12}{branches:10}{result.costs.worst.cnots:12}"
            f"{times.fault_free_us:15.0f}{times.worst_case_us:10.0f}"
        )
