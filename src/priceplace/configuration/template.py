"""Where our own conf/ and dvc.yaml are."""

from pathlib import Path


def template_root() -> Path:
    """The folder with our own conf/ and dvc.yaml: inside a wheel, or the checkout."""
    package = Path(__file__).parents[1]
    return package / "template" if (package / "template").is_dir() else package.parents[1]
