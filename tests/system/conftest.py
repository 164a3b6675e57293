import pytest

from tests.runs import finish, small_config


@pytest.fixture(scope="session")
def long_sweep(tmp_path_factory):
    """A config with work enough to interrupt, and its tables from one thread in this process."""
    config = small_config([20, 35, 50], "0.12%", ["bound", "montecarlo", "regions", "scheduling"])
    config["scenarios"]["main"]["scheduling"] = {
        "policies": ["max_weight"],
        "arrivals": [{"ul": 0.1, "dl": 0.2}],
    }
    return config, finish(config, tmp_path_factory.mktemp("reference"))[1]


@pytest.fixture(scope="session")
def tiny_sweep(tmp_path_factory):
    """A config of one job that compiles nothing, and its tables from one thread in this process."""
    config = small_config([20], tasks=["bound"])
    return config, finish(config, tmp_path_factory.mktemp("reference"))[1]
