"""The workflow and the example configs: inside the package in a wheel, and beside it in a checkout."""

from pathlib import Path


def bundled(*parts: str) -> Path:
    package = Path(__file__).parent
    root = package / "bundled" if (package / "bundled").is_dir() else package.parent
    return root.joinpath(*parts)


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("config").glob("*.yaml"))}
