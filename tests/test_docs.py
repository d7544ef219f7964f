import doctest
import re
import shutil
from pathlib import Path

import gurobipy
import pytest

from priceplace.demand.forecasters.pooled.settings import PARTS
from priceplace.files import flatten
from priceplace.pipeline.config import compose_values
from tests.helpers import ROOT, content, logged_runs, shell

REFERENCE = ROOT / "docs/reference.md"


def test_the_python_examples_run():
    gurobipy.Model().dispose()  # the first one prints a line that depends on the licence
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


def blocks_of(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_way_from_a_notebook_to_a_sweep(workdir):
    examples, page = {}, (ROOT / "docs/forecasters.md").read_text()
    test = doctest.DocTestParser().get_doctest(page, examples, "forecasters.md", None, 0)
    assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
    assert set(PARTS) <= set(re.findall(r"`(\w+)`", page))

    test.globs["orders"].to_csv("orders.csv", index=False)
    Path("my_model.py").write_text(blocks_of("forecasters.md", "python")[-1])
    (commands,) = blocks_of("forecasters.md", "sh")
    assert "warning" not in shell(f"set -e\n{commands}")
    runs = [run for run in logged_runs(workdir, "priceplace-cv") if "wape" in run.data.metrics]
    assert len({run.info.run_name for run in runs}) == 5
    assert runs[0].data.metrics["wape"] != runs[1].data.metrics["wape"]
    assert Path("outputs/plan/report.html").exists()


def test_the_recipes_for_a_forecaster_and_a_policy(shop):
    for name in ("src", "conf"):
        shutil.copytree(ROOT / name, name)
    shutil.copy(ROOT / "dvc.yaml", ".")
    recipes = [
        (
            "forecaster",
            "demand.forecasters.point.last_week",
            "LastWeek",
            "demand/forecasters/registry.py",
            "LogLog",
        ),
        ("policy", "planning.policies.steady", "Steady", "policies.py", "ThesisPolicy"),
    ]
    for code, (group, module, kind, listing, beside) in zip(
        blocks_of("architecture.md", "python"), recipes, strict=True
    ):
        name, listing = module.rpartition(".")[2], Path("src/priceplace", listing)
        Path("src/priceplace", module.replace(".", "/") + ".py").write_text(code)
        Path("conf", group, f"{name}.yaml").write_text(f"name: {name}")
        listed = listing.read_text().replace(f"    {beside},\n", f"    {beside}, {kind},\n")
        listing.write_text(f"from priceplace.{module} import {kind}\n{listed}")
    keys = "orders.csv experiment=quick data.top=1 jobs=1 tracking.enabled=false"
    for command in ("plan policy=steady", "backtest forecaster=last_week"):
        shell(f"python -m priceplace {command} {keys}", PYTHONPATH="src")
    assert "it ignores price" in Path("outputs/plan/prices.csv").read_text()
    assert content("outputs/backtest/summary.json")["profit"]["steady"] > 0


def test_every_file_that_the_architecture_page_names_exists():
    page = (ROOT / "docs/architecture.md").read_text().split("### A forecaster")[0]
    named = re.findall(r"\b\w+/[\w/]+\.(?:py|html)", page)
    assert len(named) > 20
    assert [name for name in named if not (ROOT / "src/priceplace" / name).exists()] == []
