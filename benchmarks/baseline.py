"""The script that papers use: a fresh square for each sample, with one typical user at its centre.

It shares no code with the simulator beyond the description of the network. With `far_field`, which adds the
mean interference from outside the square, it is also the tests' second implementation.
"""

import numpy as np
from scipy.integrate import quad
from scipy.spatial import cKDTree

from fdcore.network import LogNormal


def tried_stations(network):
    """How many of each tier's nearest BSs a user compares; the best is all but surely among them."""
    if all(rule.random == "none" for rule in network.rules):
        return 1
    return 40 if any(law.shadowing.sigma_db for law in network.channels) else 8


def associate(network, stations, users, rng):
    """Every user's BS on each link; then, as [user, tried], the BSs that it compared and their gains."""
    rules, alpha, tried = list(network.rules), network.path_loss_exponent, tried_stations(network)
    scores, choices, gains, offset = ([], []), [], [], 0
    for tier, (places, law) in enumerate(zip(stations, network.channels, strict=True)):
        if not len(places):
            continue
        distance, index = cKDTree(places).query(users, k=list(range(1, min(tried, len(places)) + 1)))
        random = {"none": 1.0}
        if tried > 1:
            random["shadowing"] = law.shadowing.sample(rng, index.size).reshape(index.shape)
            random["gain"] = random["shadowing"] * law.fading.sample(rng, index.size).reshape(index.shape)
            gains.append(random["gain"])
        path_gain = distance**-alpha
        for link, rule in enumerate(rules):
            if isinstance(rule.random, LogNormal):
                random[rule.random] = rule.random.sample(rng, index.size).reshape(index.shape)
            scores[link].append(rule.weights[tier] * random[rule.random] * path_gain)
        choices.append(index + offset)
        offset += len(places)
    choices, everyone = np.hstack(choices), np.arange(len(users))
    downlink, uplink = (choices[everyone, np.hstack(score).argmax(axis=1)] for score in scores)
    seen = (choices, np.hstack(gains)) if gains else (choices[:, :0], np.empty((len(users), 0)))
    return downlink, downlink if network.coupled else uplink, *seen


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
    downlink, uplink, compared, seen = associate(network, by_tier, users, rng)
    server, receiver = downlink[0], uplink[0]

    radiates = np.bincount(downlink, minlength=len(stations)) > 0
    radiates &= rng.random(len(stations)) < network.downlink_activity
    # Users are in random order, so each cell's first is a uniform pick; user 0 takes its own cell's turn.
    scheduled = np.unique(uplink, return_index=True)[1]
    active = np.append(0, scheduled[(scheduled > 0) & (rng.random(len(scheduled)) < network.fd_fraction)])
    user_power = np.full(len(active), float(network.users.power))
    if control := network.users.power_control:
        path_loss = loss * np.hypot(*(users[active] - stations[uplink[active]]).T) ** alpha
        user_power = np.minimum(user_power, control.target * path_loss**control.compensation)

    def received(watts, gains, transmitters, place):
        return watts * gains * np.hypot(*(transmitters - place).T) ** -alpha / loss

    def draw(laws):
        """A gain to each BS, by one law for each tier."""
        return np.concatenate([law.sample(rng, len(own)) for law, own in zip(laws, by_tier, strict=True)])

    def interference(place, own_station, station_laws, station_gains, user_law, user_gains):
        others = radiates & (np.arange(len(stations)) != own_station)
        total = received(power[others], station_gains[others], stations[others], place).sum()
        total += received(user_power[1:], user_gains[1:], users[active[1:]], place).sum()
        if far_field:
            mean_gain = np.array([law.moment(1) for law in station_laws])
            watts = (power * mean_gain[tier])[radiates].sum() + user_power[1:].sum() * user_law.moment(1)
            edge = quad(lambda angle: (side / 2 / np.cos(angle)) ** (2 - alpha), 0, np.pi / 4)[0]
            total += watts / side**2 * 8 * edge / (alpha - 2) / loss
        return total

    # A user and a BS have one gain, by the tier's law: the one that association saw, if it looked.
    gain = draw(network.channels)
    gain[compared[0]] = seen[0]
    own_law = network.channels[tier[receiver]]
    to_receiver = own_law.sample(rng, len(active))
    user, column = np.nonzero(compared[active] == receiver)
    to_receiver[user] = seen[active[user], column]
    # Two BSs follow the stronger one's tier, and two users the network.
    tiers = zip(network.channels, network.powers, strict=True)
    station_laws = [law if watts > power[receiver] else own_law for law, watts in tiers]
    between_users = network.channel.sample(rng, len(active))

    epsilon, noise = network.self_interference, network.noise
    at_user = interference(users[0], server, network.channels, gain, network.channel, between_users)
    at_user += epsilon.user * user_power[0] + noise.user
    at_station = interference(
        stations[receiver], receiver, station_laws, draw(station_laws), own_law, to_receiver
    )
    at_station += epsilon.bs * power[receiver] + noise.bs
    return (
        received(power[server], gain[server], stations[server], users[0]) / at_user,
        received(user_power[0], gain[receiver], stations[receiver], users[0]) / at_station,
    )


def rate_samples(network, samples, seed, **options):
    """[sample, link]: ln(1 + SINR)."""
    rng = np.random.default_rng(seed)
    return np.log1p([sinr(network, rng, **options) for _ in range(samples)])
