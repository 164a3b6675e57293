"""The script that papers use: a fresh square for each sample, with one typical user at its centre.

It shares no code with the simulator beyond the description of the network. With `far_field`, which adds the
mean interference from outside the square, it is also the tests' second implementation.
"""

import numpy as np
from scipy.integrate import quad
from scipy.spatial import cKDTree

from fdcore.network import LogNormal

TRIED = 8  # BSs of each tier that a user tries when its bias is random


def associate(network, stations, users, rng):
    """For each link, every user's BS; and the gains from all BSs to user 0, which its choices have seen."""
    rules, alpha = list(network.rules), network.path_loss_exponent
    tried = 1 if all(rule.random == "none" for rule in rules) else TRIED
    scores, choices, typical_gains, offset = ([], []), [], [], 0
    for tier, (places, law) in enumerate(zip(stations, network.channels, strict=True)):
        typical_gains.append(law.sample(rng, len(places)))
        if not len(places):
            continue
        distance, index = cKDTree(places).query(users, k=list(range(1, min(tried, len(places)) + 1)))
        random = {"none": 1.0}
        if tried > 1:
            random["shadowing"] = law.shadowing.sample(rng, index.size).reshape(index.shape)
            random["gain"] = random["shadowing"] * law.fading.sample(rng, index.size).reshape(index.shape)
            typical_gains[tier][index[0]] = random["gain"][0]
        path_gain = distance**-alpha
        for link, rule in enumerate(rules):
            if isinstance(rule.random, LogNormal):
                random[rule.random] = rule.random.sample(rng, index.size).reshape(index.shape)
            scores[link].append(rule.weights[tier] * random[rule.random] * path_gain)
        choices.append(index + offset)
        offset += len(places)
    choices, everyone = np.hstack(choices), np.arange(len(users))
    downlink, uplink = (choices[everyone, np.hstack(score).argmax(axis=1)] for score in scores)
    return downlink, downlink if network.coupled else uplink, np.concatenate(typical_gains)


def sinr(network, rng, side=5000.0, far_field=False):
    """One sample of the typical user's downlink and uplink SINR."""
    alpha, loss = network.path_loss_exponent, network.path_loss_at_1m

    def scatter(density):
        return rng.uniform(-side / 2, side / 2, (rng.poisson(density * side**2), 2))

    by_tier = [scatter(tier.density) for tier in network.tiers]
    stations = np.vstack(by_tier)
    tier = np.repeat(np.arange(len(by_tier)), [len(places) for places in by_tier])
    power = network.powers[tier]
    users = np.vstack([[0.0, 0.0], scatter(network.users.density)])
    downlink, uplink, gain = associate(network, by_tier, users, rng)
    server, receiver = downlink[0], uplink[0]

    radiates = np.bincount(downlink, minlength=len(stations)) > 0
    radiates &= rng.random(len(stations)) < network.downlink_activity
    # Users are in random order, so each cell's first is a uniform pick; user 0 takes its own cell's turn.
    scheduled = np.unique(uplink, return_index=True)[1]
    sending = np.append(0, scheduled[(scheduled > 0) & (rng.random(len(scheduled)) < network.fd_fraction)])
    sent = np.full(len(sending), float(network.users.power))
    if control := network.users.power_control:
        path_loss = loss * np.hypot(*(users[sending] - stations[uplink[sending]]).T) ** alpha
        sent = np.minimum(sent, control.target * path_loss**control.compensation)

    def received(watts, gains, senders, place):
        return watts * gains * np.hypot(*(senders - place).T) ** -alpha / loss

    def interference(place, own_station, station_gains):
        others = radiates & (np.arange(len(stations)) != own_station)
        user_gains = network.channel.sample(rng, len(sending) - 1)
        total = received(power[others], station_gains[others], stations[others], place).sum()
        return total + received(sent[1:], user_gains, users[sending[1:]], place).sum()

    far = 0.0
    if far_field:
        mean_gain = np.array([law.moment(1) for law in network.channels])
        watts = (power * mean_gain[tier])[radiates].sum() + sent[1:].sum() * network.channel.moment(1)
        outside = (
            8 * quad(lambda angle: (side / 2 / np.cos(angle)) ** (2 - alpha), 0, np.pi / 4)[0] / (alpha - 2)
        )
        far = watts / side**2 * outside / loss

    epsilon, noise = network.self_interference, network.noise
    between_stations = np.concatenate(
        [law.sample(rng, len(places)) for law, places in zip(network.channels, by_tier, strict=True)]
    )
    at_user = interference(users[0], server, gain) + far + epsilon.user * sent[0] + noise.user
    at_station = interference(stations[receiver], receiver, between_stations) + far
    at_station += epsilon.bs * power[receiver] + noise.bs
    return (
        received(power[server], gain[server], stations[server], users[0]) / at_user,
        received(sent[0], gain[receiver], stations[receiver], users[0]) / at_station,
    )


def rate_samples(network, samples, seed, **options):
    """[sample, link]: ln(1 + SINR)."""
    rng = np.random.default_rng(seed)
    return np.log1p([sinr(network, rng, **options) for _ in range(samples)])
