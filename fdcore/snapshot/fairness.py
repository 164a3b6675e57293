"""The shared rate and the meta distribution of a drop."""

import numpy as np

from fdcore.estimation.fairness import FairnessSums, tally_reliable, tally_shared
from fdcore.estimation.reliability import chances, even_odds
from fdcore.kernels.jit import kernel
from fdcore.network import FloatArray
from fdcore.snapshot.impairments import Impairments, denominators, noise_and_leakage
from fdcore.snapshot.measurement import (
    COUNTED,
    FAR_CELLS,
    FAR_USERS,
    MEAN_SIGNAL,
    PRODUCTS,
    SHARING,
    SIGNAL,
    WEIGHT,
    Snapshot,
)


@kernel
def tally_fairness(
    sums: FairnessSums,
    impairments: Impairments,
    thresholds: FloatArray,
    reliabilities: FloatArray,
    drop: Snapshot,
    number: int,
) -> None:
    fractions = impairments.fractions
    for link, measured in enumerate(drop.links):
        values, details, weight = measured.values, measured.details, measured.values[WEIGHT]
        if sums.means.size:
            for variant, own in enumerate(denominators(measured, impairments, link)):
                at = variant, link, number
                tally_shared(sums, at, values[SIGNAL], own, weight, details[SHARING], details[COUNTED])
        if not sums.reliable.size:
            continue
        odds = even_odds(details[MEAN_SIGNAL], thresholds, len(fractions))
        for entry, products in enumerate(details[PRODUCTS:]):
            row, threshold = divmod(entry, len(thresholds))
            for user, product in enumerate(products):
                odds.product[row, np.uint64(user * len(thresholds) + threshold)] = product
        for variant, row in enumerate(impairments.row):
            steady = noise_and_leakage(values, impairments, variant, link)
            for user in range(len(steady)):
                steady[user] += details[FAR_CELLS, user] + fractions[row] * details[FAR_USERS, user]
            tally_reliable(sums.reliable[variant, link], chances(odds, row, steady), weight, reliabilities)
