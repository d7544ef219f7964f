import doctest
import re

from priceplace.files import flatten
from priceplace.pipeline.config import compose_values
from tests.helpers import ROOT

REFERENCE = ROOT / "docs/reference.md"


def test_the_python_examples_run():
    result = doctest.testfile(str(REFERENCE), module_relative=False)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_the_reference_has_every_key(workdir):
    named = set(re.findall(r"`([\w.]+)`", REFERENCE.read_text()))
    keys = {
        ".".join(key.split(".")[:2]).removesuffix(".name") for key in flatten(compose_values([]))
    }
    assert keys - named == {"events.black_friday"}


def test_the_architecture_page_names_every_package():
    page = (ROOT / "docs/architecture.md").read_text()
    listed = set(re.findall(r"^ {6,}(\w+)/", page, re.MULTILINE))
    folders = (ROOT / "src/priceplace").rglob("*")
    assert listed == {path.name for path in folders if path.is_dir()} - {"__pycache__"}
