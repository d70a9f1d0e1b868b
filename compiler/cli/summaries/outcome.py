"""How one file fared in `ketzero verify`, whether or not it got as far as a verdict."""

from dataclasses import dataclass

from ...api.verifying.min_distance import DistanceReport
from ...api.verifying.report import Report
from ..output import error_fields
from ..status import Status, diagnose


@dataclass(frozen=True)
class Outcome:
    """The result for one file: `message` is one line, `text` the full report, and `fields` its JSON."""

    source: str
    status: Status
    message: str
    text: str
    line: int | None
    fields: dict[str, object]

    @property
    def word(self) -> str:
        return "passed" if self.status is Status.OK else self.status.name.lower().replace("_", "-")

    def to_json(self) -> dict[str, object]:
        return {"source": self.source, "status": self.word, "error": None, **self.fields}


def outcome_of(report: Report | DistanceReport) -> Outcome:
    status = Status.OK if report.passed else Status.FAILED
    line = report.line or None
    return Outcome(
        report.source, status, "; ".join(report.failures), report.describe(), line, report.to_json()
    )


def outcome_of_error(source: str, error: Exception) -> Outcome:
    status, message = diagnose(error)
    fields = error_fields(message, error)
    label = {Status.FAILED: "FAIL", Status.BUDGET_SPENT: "UNDECIDED"}.get(status, "ERROR")
    line = getattr(error, "line", None) if fields["source"] == source else None
    cause = message.removeprefix(f"{source}: ").removeprefix(f"{source}, ")
    text = f"{label} {source}\n  {cause}"
    return Outcome(source, status, message, text, line, {"passed": False, "error": fields})
