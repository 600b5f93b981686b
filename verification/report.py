"""The outcome of a suite of checks."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["passed", "failed", "skipped"]


@dataclass(frozen=True)
class Outcome:
    """One check. `cases` counts those that met its assumptions; `detail` says why it failed or was skipped."""

    name: str
    status: Status
    detail: str = ""
    cases: int | None = None
    counterexample: Any = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        found = self.counterexample.to_dict() if self.counterexample else None
        return {"name": self.name, "detail": self.detail, "cases": self.cases, "counterexample": found}

    def __str__(self) -> str:
        cases = "" if self.cases is None else f" ({self.cases} case{'s' * (self.cases != 1)})"
        return f"{self.status:<8}{self.name}{cases}" + (f": {self.detail}" if self.detail else "")


@dataclass(frozen=True, repr=False)
class Report:
    """It is true if no check failed."""

    outcomes: tuple[Outcome, ...]

    @property
    def passed(self) -> list[Outcome]:
        return self._with("passed")

    @property
    def failed(self) -> list[Outcome]:
        return self._with("failed")

    @property
    def skipped(self) -> list[Outcome]:
        return self._with("skipped")

    def _with(self, status: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == status]

    def to_dict(self) -> dict[str, Any]:
        return {status: [o.to_dict() for o in self._with(status)] for status in ("passed", "failed", "skipped")}

    def __bool__(self) -> bool:
        return not self.failed

    def __repr__(self) -> str:
        summary = f"{len(self.passed)} passed, {len(self.failed)} failed, {len(self.skipped)} skipped"
        return "\n".join([*map(str, self.outcomes), summary])


class Violation(AssertionError):
    """A claim does not hold."""


class Inapplicable(Exception):
    """A check's assumptions are not met."""


def require(holds: Any, message: str) -> None:
    """Like `assert`, but not switched off by python -O."""
    if not holds:
        raise Violation(message)
