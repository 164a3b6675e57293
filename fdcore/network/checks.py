"""Refusing a setting, with the place where it stands."""

import math

Keys = tuple[str | int, ...]  # field names from the network down; a tier is named by its position


class SettingError(ValueError):
    """A setting that no network can have, or that a method cannot model."""

    def __init__(self, keys: Keys, problem: str) -> None:
        super().__init__(keys, problem)
        self.keys, self.problem = keys, problem

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.keys)
        return f"{path.lstrip('.')} {self.problem}"


def require(holds: bool, name: str, value: object, remedy: str) -> None:
    if not holds:
        raise SettingError((name,), f"is {value!r}; it must be {remedy}")


def require_positive(owner: object, *names: str) -> None:
    """None passes, since it stands for a setting that is left out."""
    for name in names:
        value = getattr(owner, name)
        require(value is None or 0 < value < math.inf, name, value, "positive and finite")


def require_not_negative(owner: object, *names: str) -> None:
    for name in names:
        value = getattr(owner, name)
        require(value is None or 0 <= value < math.inf, name, value, "zero or positive")


def require_share(owner: object, *names: str) -> None:
    for name in names:
        value = getattr(owner, name)
        require(value is None or 0 <= value <= 1, name, value, "from 0 to 1")
