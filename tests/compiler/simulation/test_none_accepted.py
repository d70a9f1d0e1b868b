"""Programs that discard so often that no run is left."""

import pytest
from ketzero.compiler import simulate
from ketzero.compiler.cli.summaries.simulate_summary import summary
from ketzero.compiler.simulation.plot.curves import write_plot
from ketzero.compiler.simulation.reports import report, to_csv

FUSSY = "R 0 1 2\nREPEAT 60 {\nCX 0 3 1 3\nMR 3\nDETECTOR rec[-1]\n}\n"


@pytest.mark.parametrize(
    "options", [{"estimator": "splitting"}, {"shots": 500}, {"failures": 5, "precision": 0.5}, {}]
)
def test_the_result_says_that_no_run_was_accepted(options, monkeypatch):
    monkeypatch.setattr("ketzero.compiler.simulation.run._MONTE_CARLO_BATCHES", 2)
    named = [("fussy", simulate(FUSSY, 0.45, code="ZZI,IZZ", data="0-2", **options))]
    (row,) = report(named)["results"]
    assert row["none_accepted"] and row["logical_error_rate"] is None and (row["low"], row["high"]) == (0, 1)
    assert "No run was accepted at p = 0.45" in summary(*named[0], details=True)
    assert "fussy,0.45,,0.0,1.0," in to_csv(named)


def test_a_plot_names_the_points_that_it_lacks(tmp_path):
    found = simulate(FUSSY, [1e-3, 0.45], code="ZZI,IZZ", data="0-2", shots=500)
    write_plot(tmp_path / "rates.svg", [("fussy", found)])
    assert "no run accepted at p = 0.45" in (tmp_path / "rates.svg").read_text()


def test_a_series_is_not_trusted_where_faults_are_common():
    found = simulate(FUSSY, 0.45, code="ZZI,IZZ", data="0-2", estimator="exact")
    assert "too common for the exact estimator" in summary("fussy", found, details=False)
