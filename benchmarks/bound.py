"""Method `bound` against nested scipy.integrate.quad on the same integral."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from scipy.integrate import quad
from scipy.special import hyp2f1

from fdcore import analytic
from fdcore.network import LINKS, Channel, Link, Nakagami, Network, Receivers, Tier, Users

TARGET = 10
ACCURACY = 1e-6


def by_quad(network: Network, link: Link, tolerance: float) -> float:
    """Proposition 1 as the paper writes it, for Nakagami fading without shadowing and a fixed ψ.

    Ξ₁ is in closed form, and y is rescaled so that quad cannot miss the inner integrand's peak.
    """
    m, delta, user = network.channel.fading.m, network.delta, network.users.power
    densities, powers = network.densities.tolist(), network.powers.tolist()
    stable = math.gamma(1 - delta) * math.gamma(m + delta) / math.gamma(m) / m**delta

    def cells(side: Link) -> tuple[float, list[float], list[float]]:
        mapped = [n * psi**delta for n, psi in zip(densities, network.rules[side].weights, strict=True)]
        shares = [part / sum(mapped) for part in mapped]
        loads = [network.users.density * share / n for share, n in zip(shares, densities, strict=True)]
        return sum(mapped), shares, [-math.expm1(-3.5 * math.log1p(load / 3.5)) for load in loads]

    density, shares, non_void = cells(link)
    senders = network.fd_fraction * sum(n * rho for n, rho in zip(densities, cells("ul")[2], strict=True))
    tiers = list(zip(shares, non_void, powers, network.rules[link].weights, strict=True))

    def outside(x: float) -> float:
        return delta / (1 - delta) * x if x < 1e-8 else float(hyp2f1(m, -delta, 1 - delta, -x / m)) - 1

    def integrand(log_s: float, power: float, psi: float) -> float:
        sent, leaked = (power, user) if link == "dl" else (user, power)
        s = math.exp(log_s) * psi / sent
        one_tier = outside if link == "dl" else lambda x: stable * x**delta
        stations = sum(share * rho * one_tier(s * p / w) for share, rho, p, w in tiers)
        linear = 1 + network.downlink_activity * stations + senders / density * stable * (s * user) ** delta
        steady = (
            network.self_interference.of(link) * leaked + network.noise.of(link)
        ) * network.path_loss_at_1m
        signal = -math.expm1(-m * math.log1p(math.exp(log_s) / m))
        if steady == 0:
            return signal / linear
        floor = (s * steady) ** delta / (math.pi * density)
        a, b = linear / (linear + floor), floor / (linear + floor)
        inner = quad(lambda v: math.exp(-a * v - (b * v) ** (1 / delta)), 0, 50, epsabs=0, epsrel=tolerance)
        return signal * inner[0] / (linear + floor)

    depth = -math.log(tolerance) + 2

    def tier_rate(power: float, psi: float) -> float:
        # The range grows until it holds the integrand, which is wide for huge and for tiny rates.
        low, high = -depth / 2, depth / 2
        total = quad(integrand, low, high, (power, psi), epsabs=0, epsrel=tolerance)[0]
        for edge, stride in ((low, -depth), (high, depth / delta / 2)):
            while integrand(edge, power, psi) * abs(stride) > tolerance * total:
                ends = sorted((edge, edge + stride))
                total += quad(integrand, *ends, (power, psi), epsabs=tolerance * total, epsrel=tolerance)[0]
                edge += stride
        return total

    return sum(share * tier_rate(power, psi) for share, _, power, psi in tiers)


def _networks() -> dict[str, Network]:
    paper = Network(
        tiers=(Tier(density=1e-6, power=40), Tier(density=50e-6, power=1)),
        users=Users(density=500e-6, power=0.1),
        self_interference=Receivers(user=1e-8, bs=1e-5),
    )
    third = Tier(density=200e-6, power=0.2, bias=4)
    return {
        "the paper's network": paper,
        "α = 3": replace(paper, path_loss_exponent=3),
        "Nakagami-3": replace(paper, channel=Channel(Nakagami(3))),
        "three tiers": replace(paper, tiers=(*paper.tiers, third)),
        "one tier": replace(paper, tiers=paper.tiers[1:]),
    }


def _timed(rates: Callable[[], list[float]], repeats: int) -> tuple[list[float], float]:
    """The rates and the shortest CPU time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        values = rates()
        times.append(time.process_time() - start)
    return values, min(times)


def _compare(name: str, network: Network) -> bool:
    truth = [by_quad(network, link, 1e-11) for link in LINKS]
    ours, our_time = _timed(lambda: list(analytic.bound(network)), 50)
    theirs, their_time = _timed(lambda: [by_quad(network, link, ACCURACY) for link in LINKS], 5)
    our_error, their_error = (
        max(abs(rate / exact - 1) for rate, exact in zip(rates, truth, strict=True))
        for rates in (ours, theirs)
    )
    ratio = their_time / our_time
    print(f"{name:<20}{1e3 * our_time:>10.2f}{our_error:>9.0e}", end="")
    print(f"{1e3 * their_time:>10.1f}{their_error:>9.0e}{ratio:>8.0f}")
    return ratio >= TARGET and our_error <= ACCURACY


def main() -> bool:
    print(f"Both links of one network; quad is asked for {ACCURACY:.0e}. The target ratio is {TARGET}.")
    print(f"{'':<20}{'bound, ms':>10}{'error':>9}{'quad, ms':>10}{'error':>9}{'ratio':>8}")
    met = [_compare(name, network) for name, network in _networks().items()]
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
