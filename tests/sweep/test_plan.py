import pytest

from fdcore.config import ConfigError, parse
from fdcore.sweep.options import Options
from fdcore.sweep.planning.packing import pack
from fdcore.sweep.planning.plan import expand, price
from tests.runs import small_config


def jobs_of(config, **options):
    sweep = parse(config)
    return pack(price(sweep, expand(sweep)), Options(**options))


@pytest.mark.parametrize("options", [{"cores": 2}, {"slurm": True, "cores": 2}])
def test_many_small_units_make_few_jobs(options):
    jobs = jobs_of(small_config(range(1, 3001), tasks=["bound"]), **options)
    assert len(jobs) <= 4
    assert len({unit for job in jobs for unit in job.units}) == 3000


def test_jobs_wait_for_the_rates_that_they_build_on():
    rates, regions = jobs_of(small_config([50], tasks=["regions"], rates_from="montecarlo"))
    assert regions.after == [rates.name]
    assert set(regions.units[0].needs) == set(rates.units)


def test_cluster_jobs_fit_the_time_limit():
    config = small_config([50], "0.01%", ["montecarlo"], montecarlo={"max_samples": 1e11})
    jobs = jobs_of(config, slurm=True, cores=2, minutes=2)
    assert len(jobs) > 10
    assert all(job.seconds / job.threads < 60 for job in jobs)


def test_a_drop_past_the_limit_is_refused_by_name():
    with pytest.raises(ConfigError, match=r"main.*limit is 300,000"):
        jobs_of(small_config([50, 1e6]))


def test_too_many_units_are_refused_before_they_are_expanded():
    config = small_config(tasks=["scheduling"])
    config["scenarios"]["main"]["sweep"] = {"tiers.small.density": {"from": 1, "to": 500, "points": 50_000}}
    with pytest.raises(ConfigError, match="5,000,000 units"):
        jobs_of(config)
