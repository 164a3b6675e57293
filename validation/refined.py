"""Method `refined` against the simulator, on a seeded random sample of networks."""

import itertools
import math
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fdcore import analytic, montecarlo
from fdcore.network import (
    LINKS,
    RAYLEIGH,
    Channel,
    FloatArray,
    LogNormal,
    Nakagami,
    Network,
    NoFading,
    Receivers,
    Tier,
    Users,
)

RELATIVE, ABSOLUTE = 0.03, 0.001
PLOT = Path("results/validation/refined.png")


def random_network(rng: np.random.Generator) -> Network:
    """One to three tiers, the sparser the stronger, with every setting drawn from its usual range."""

    def spread(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    count = int(rng.integers(1, 4))
    densities = sorted(spread(1e-6, 200e-6) for _ in range(count))
    powers = sorted((spread(0.1, 40) for _ in range(count)), reverse=True)
    leaky = Receivers(user=spread(1e-12, 1e-8), bs=spread(1e-13, 1e-5))
    return Network(
        tiers=tuple(
            Tier(density=density, power=power, bias=spread(1, 10))
            for density, power in zip(densities, powers, strict=True)
        ),
        users=Users(density=sum(densities) * spread(0.3, 50), power=spread(0.1, 0.2)),
        path_loss_exponent=rng.uniform(3, 4.5),
        channel=Channel([NoFading(), RAYLEIGH, Nakagami(spread(0.5, 5))][rng.integers(3)]),
        association=["mdroa", "coupled", "nearest"][rng.integers(3)],
        self_interference=leaky if rng.random() < 0.5 else Receivers(),
        fd_fraction=float(np.clip(rng.uniform(-0.2, 1.4), 0, 1)),
    )


def corners() -> list[Network]:
    """The ends of the ranges of α and load, with few and with many small cells as weak as the users."""
    ends = itertools.product((3, 4.5), (0.3, 50), ((2, 1), (30, 10)), ("mdroa", "coupled"))
    return [
        Network(
            tiers=(Tier(density=1e-6, power=40), Tier(density=small * 1e-6, power=0.2, bias=bias)),
            users=Users(density=(1 + small) * 1e-6 * load, power=0.2),
            path_loss_exponent=alpha,
            channel=Channel(NoFading()),
            association=rule,
        )
        for alpha, load, (small, bias), rule in ends
    ]


def groups(seed: int) -> dict[str, list[Network]]:
    rng = np.random.default_rng(seed)

    def shadowed(network: Network) -> Network:
        return replace(network, channel=Channel(network.channel.fading, LogNormal(rng.uniform(3, 10))))

    plain = [random_network(rng) for _ in range(50)]
    faded = [replace(random_network(rng), channel=Channel(RAYLEIGH)) for _ in range(10)]
    return {
        "random": plain,
        "corners": corners(),
        "shadowing": [shadowed(random_network(rng)) for _ in range(8)],
        "droa": [replace(n, association="droa") for n in [*faded[:5], *map(shadowed, faded[5:])]],
    }


@dataclass(frozen=True)
class Outcome:
    """Arrays are [network, link]."""

    truth: FloatArray
    ci95: FloatArray
    bound: FloatArray
    refined: FloatArray
    seconds: float  # the longest that `refined` took

    def percent(self, rates: FloatArray) -> FloatArray:
        """Errors in percent, of the rate or of the rate at which the absolute tolerance takes over."""
        return 100 * (rates - self.truth) / np.maximum(self.truth, ABSOLUTE / RELATIVE)

    def is_tight(self) -> bool:
        return bool((np.abs(self.percent(self.refined)) <= 100 * RELATIVE).all())

    def beats_bound(self) -> bool:
        """Which of two rates is nearer is known only up to twice the simulator's own error."""
        return bool(
            (np.abs(self.refined - self.truth) <= np.abs(self.bound - self.truth) + 2 * self.ci95).all()
        )


def measure(networks: list[Network], seed: int) -> Outcome:
    rows, seconds = [], 0.0
    for network in networks:
        start = time.process_time()
        refined = analytic.refined(network)
        seconds = max(seconds, time.process_time() - start)
        bound, truth = (
            analytic.bound(network),
            montecarlo.rates(network, precision=0.005, floor=2e-4, seed=seed),
        )
        rows.append([(truth[link].mean, truth[link].ci95, bound[link], refined[link]) for link in LINKS])
    return Outcome(*np.moveaxis(np.array(rows), -1, 0), seconds)


def plot(outcomes: dict[str, Outcome]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col", sharey="row")
    for column, title in enumerate(("Downlink", "Uplink")):
        for row, method in enumerate(("refined", "bound")):
            panel = axes[row, column]
            panel.axhspan(-100 * RELATIVE, 100 * RELATIVE, color="0.92", label="±3%")
            for marker, (name, outcome) in zip("os^v", outcomes.items(), strict=True):
                errors, noise = (
                    outcome.percent(getattr(outcome, method)),
                    outcome.percent(outcome.truth + outcome.ci95),
                )
                points = outcome.truth[:, column], errors[:, column], noise[:, column]
                panel.errorbar(*points, fmt=marker, markersize=4, linewidth=0.6, label=name)
            panel.set(xscale="log", title=f"{title}, {method}")
            axes[row, 0].set_ylabel("Error (%)")
        axes[1, column].set_xlabel("Simulated rate (nats/s/Hz)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=130)


def main(seed: int = 1) -> bool:
    outcomes = {name: measure(networks, seed) for name, networks in groups(seed).items()}
    print("Errors against the simulator in percent, lowest to highest, and the longest time of `refined`.")
    columns = [f"{method} {link}" for method in ("refined", "bound") for link in LINKS]
    print(f"{'':<10}{'networks':>9}" + "".join(f"{column:>18}" for column in columns))
    met = []
    for name, outcome in outcomes.items():
        met.append(outcome.is_tight() if name in ("random", "corners") else outcome.beats_bound())
        errors = [*outcome.percent(outcome.refined).T, *outcome.percent(outcome.bound).T]
        ranges = "".join(f"{f'{error.min():+.1f} to {error.max():+.1f}':>18}" for error in errors)
        verdict = "ok" if met[-1] else "FAILED"
        print(f"{name:<10}{len(outcome.truth):>9}{ranges}{outcome.seconds:>7.2f} s  {verdict}")
    plot(outcomes)
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main(*map(int, sys.argv[1:])))
