"""A program written against the first release, with every name and argument that its manual shows.

It never changes. tests/reference/first_program.json is what that release printed.
"""

import inspect
import json
from dataclasses import replace

import numpy as np

import fdcore
from fdcore import ConfigError, Estimate, Network, Receivers, RunError, Tier, Users, analytic, montecarlo
from fdcore.network import PerLink
from fdcore.scheduling.link_queues import ModeRates, simulate


def both(result):
    return np.array([result.downlink, result.uplink]).tolist()


def refused(call):
    try:
        call()
    except ValueError as error:
        return isinstance(error, ConfigError)


def results():
    tiers = {"macro": {"density": 1, "power": "46 dBm"}, "small": {"density": 50, "power": "1 W"}}
    block = {"tiers": tiers, "users": {"density": 500, "power": "100 mW"}}
    built = fdcore.build_network(block)
    network = Network(tiers=(Tier(density=10e-6, power=1),), users=Users(density=100e-6, power=0.1))
    leaky = replace(network, self_interference=Receivers(user=1e-10, bs=1e-10))
    rates = fdcore.montecarlo.rates(built, precision=0.05, seed=1)
    ideal = montecarlo.rates(leaky, precision=0.05, floor=0.0005, max_samples=10**9, seed=2, idealized=True)
    modes = ModeRates(half=PerLink(1.498, 0.448), full=PerLink(1.2052, 0.3624))
    control = {"density": 500, "power": 0.1, "power_control": {"target": "-80 dBm", "compensation": 0.8}}
    return {
        "bound": both(fdcore.analytic.bound(network=built)),
        "refined": [both(analytic.refined(network.half_duplex())), both(analytic.refined(network=leaky))],
        "montecarlo": [rates.uplink.mean, rates.uplink.ci95, rates.downlink.mean, rates.converged],
        "idealized": [ideal.uplink.mean, ideal.downlink.mean, isinstance(ideal.uplink, Estimate)],
        "coverage": both(analytic.coverage(network=built, thresholds=[0.1, 10], method="bound")),
        "percentiles": both(analytic.percentiles(network=built, percents=[5, 50], method="bound")),
        "tier_shares": analytic.tier_shares(network=built, link="dl").tolist(),
        "cell_loads": analytic.cell_loads(network=built, link="ul").tolist(),
        "non_void_probabilities": analytic.non_void_probabilities(network=built, link="dl").tolist(),
        "association_distance_cdf": analytic.association_distance_cdf(
            built, link="ul", distance=[50]
        ).tolist(),
        "shot_noise_transform": analytic.shot_noise_transform(
            s=[1e8], density=1e-5, path_loss_exponent=4, channel=network.channel, omitted=1
        ).tolist(),
        "shot_noise_pdf": analytic.shot_noise_pdf(level=[1.0], density=0.3, channel=network.channel).tolist(),
        "simulate": simulate("downlink_opportunistic", modes, ul=0.1, dl=0.2, packet=1, seed=1).verdict,
        "errors": [
            refused(lambda: fdcore.build_network({})),
            refused(lambda: analytic.bound(fdcore.build_network({**block, "users": control}))),
            issubclass(RunError, Exception),
        ],
        "run": bool(inspect.signature(fdcore.run).bind(config={}, out="results", cores=1)),
        "open_results": bool(inspect.signature(fdcore.open_results).bind(out="results")),
    }


if __name__ == "__main__":
    print(json.dumps(results(), indent=1))
