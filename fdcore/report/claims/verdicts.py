"""From comparisons with intervals to a verdict."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

from fdcore.report.conditions import Setting, where
from fdcore.report.wording import capital, changes, percent

Outcome = Literal["for", "against", "open"]
Verdict = Literal[
    "holds", "mostly holds", "holds in part", "mostly fails", "does not hold", "undecided", "not tested"
]

_MOSTLY = 2 / 3  # of the comparisons that decide
_ROUNDING = 1e-9  # margins are relative or shares, and one smaller than this is a tie


@dataclass(frozen=True)
class Check:
    """One comparison. It speaks for the claim if `margin` is positive, and against it if negative."""

    setting: Setting  # checks with the same words are summed up together
    value: float  # what the reader is shown
    margin: float
    ci95: float  # of the margin
    scenario: str
    converged: bool = True


@dataclass(frozen=True)
class Group:
    name: str
    values: str
    interval: str  # the widest; relative where a ratio is large
    outcomes: Counter[Outcome]
    converged: bool


@dataclass(frozen=True)
class Test:
    """Comparisons of one kind. A claim of equality or of a bound is `presumed`: it stands unless refuted."""

    quantity: str  # that each check's value is, as in "the bound's error"
    checks: Sequence[Check]
    show: Callable[[Iterable[float]], str] = changes
    presumed: bool = False
    measures_it: bool = True  # whether the quantity shows by how much the claim fails
    subject: str = ""  # the part of the claim that it tests, if that has several

    @cached_property
    def outcomes(self) -> list[Outcome]:
        # Bonferroni: among many 95% intervals some must miss, and that should not tip a verdict.
        normal = NormalDist()
        widening = normal.inv_cdf(1 - 0.025 / max(len(self.checks), 1)) / normal.inv_cdf(0.975)

        def outcome(check: Check) -> Outcome:
            if not abs(check.margin) > widening * check.ci95 + _ROUNDING:
                return "for" if self.presumed else "open"
            return "for" if check.margin > 0 else "against"

        return [outcome(check) for check in self.checks]

    @property
    def groups(self) -> list[Group]:
        groups: dict[str, list[tuple[Check, Outcome]]] = {}
        for check, outcome in zip(self.checks, self.outcomes, strict=True):
            groups.setdefault(capital(", ".join(check.setting.words)), []).append((check, outcome))
        return [
            Group(
                group,
                self.show(check.value for check, _ in pairs),
                percent(max(check.ci95 / max(1 + check.value, 1) for check, _ in pairs)),
                Counter(outcome for _, outcome in pairs),
                all(check.converged for check, _ in pairs),
            )
            for group, pairs in sorted(groups.items())
        ]

    @property
    def values(self) -> str:
        return self.show(check.value for check in self.checks)

    def _with(self, outcome: Outcome) -> list[Check]:
        return [check for check, own in zip(self.checks, self.outcomes, strict=True) if own == outcome]

    @property
    def support(self) -> float | None:
        """The share of the deciding comparisons that are for the claim; None if none decides."""
        passed, failed = len(self._with("for")), len(self._with("against"))
        return passed / (passed + failed) if passed or failed else None

    @property
    def clause(self) -> str:
        """Where the claim holds and where it fails. The rarer of the two is the one that is spelled out."""
        passed, failed, unsure = self._with("for"), self._with("against"), self._with("open")
        failing = self.show(check.value for check in failed)
        yes, no = ([check.setting for check in checks] for checks in (passed, failed))
        throughout = "wherever the run can tell" if unsure else "throughout"
        if not (passed or failed):
            text, place, values = "is too close to call", "", self.values
        elif not (passed and failed):
            text, place, values = f"{'holds' if passed else 'fails'} {throughout}", "", self.values
        elif len(failed) <= len(passed):
            text, place, values = f"holds, except {where(no, yes)}", "there ", failing
        else:
            text, place, values = f"holds only {where(yes, no)}", "elsewhere ", failing
        return f"{self.subject} {text}".strip() + f": {place}{self.quantity} is {values}" * self.measures_it


@dataclass(frozen=True)
class Claim:
    """`tests` decide the verdict. `context` is shown beside them and decides nothing."""

    statement: str
    rule: str
    needs: str  # what a config must have to test it
    tests: Sequence[Test]
    context: Sequence[Test] = ()

    @property
    def verdict(self) -> Verdict:
        """By the share of the comparisons that are for it. Each part of a claim weighs the same."""
        shares = [test.support for test in self.tests if test.support is not None]
        if not shares:
            return "undecided" if self.outcomes else "not tested"
        if (share := sum(shares) / len(shares)) in (0, 1):
            return "holds" if share else "does not hold"
        return (
            "mostly holds" if share > _MOSTLY else "mostly fails" if share < 1 - _MOSTLY else "holds in part"
        )

    @property
    def sentence(self) -> str:
        clauses = [test.clause for test in self.tests if test.checks]
        return capital("; ".join(clauses) + ".") if clauses else f"It needs {self.needs}."

    @property
    def outcomes(self) -> Counter[Outcome]:
        return Counter(outcome for test in self.tests for outcome in test.outcomes)

    @property
    def evidence(self) -> list[Test]:
        return [*self.tests, *self.context]

    @property
    def scenarios(self) -> list[str]:
        checks = (check for test in self.evidence for check in test.checks)
        return list(dict.fromkeys(check.scenario for check in checks))
