"""From comparisons with intervals to a verdict."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

from fdcore.report.wording import changes, percent

Outcome = Literal["for", "against", "open"]
Verdict = Literal["holds", "holds in part", "does not hold", "undecided", "not tested"]

_ROUNDING = 1e-9  # margins are relative or shares, and one smaller than this is a tie


@dataclass(frozen=True)
class Check:
    """One comparison. It speaks for the claim if `margin` is positive, and against it if negative."""

    group: str  # checks are summed up by group
    value: float  # what the reader is shown
    margin: float
    ci95: float  # of the margin
    scenario: str
    converged: bool = True


@dataclass(frozen=True)
class Tally:
    group: str
    values: str
    interval: str  # the widest; relative where a ratio is large
    outcomes: Counter[Outcome]
    converged: bool


@dataclass(frozen=True)
class Test:
    """Comparisons of one kind. A claim of equality or of a bound is `presumed`: it stands unless refuted."""

    quantity: str
    checks: Sequence[Check]
    show: Callable[[Iterable[float]], str] = changes
    presumed: bool = False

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
    def tallies(self) -> list[Tally]:
        groups: dict[str, list[tuple[Check, Outcome]]] = {}
        for check, outcome in zip(self.checks, self.outcomes, strict=True):
            groups.setdefault(check.group, []).append((check, outcome))
        return [
            Tally(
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
        seen = self.outcomes
        if "for" in seen:
            return "holds in part" if "against" in seen else "holds"
        return "does not hold" if "against" in seen else "undecided" if seen else "not tested"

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
