import ast

import pytest

from priceplace.demand.forecasters.registry import FORECASTERS
from priceplace.policies import POLICIES
from tests.helpers import ROOT

LAYERS = [
    *(
        "sales",
        "books",
        "markets",
        "demand",
        "fulfillment",
        "planning",
        "thesis",
        "policies.py",
        "advice",
    ),
    *(
        "evaluation",
        "configuration",
        "tracking",
        "operations",
        "api.py",
        "serving.py",
        "reporting",
        "pipeline",
    ),
]
ALLOWED_IN = {"hydra": None, "dvc": None, "omegaconf": "configuration", "mlflow": "tracking"}


def test_every_policy_has_one_file_in_conf_and_one_line_in_the_list():
    files = sorted(file.stem for file in (ROOT / "conf/policy").glob("*.yaml"))
    assert sorted(policy.name for policy in POLICIES) == files


def test_every_forecaster_has_a_file_in_conf():
    assert set(FORECASTERS) <= {file.stem for file in (ROOT / "conf/forecaster").glob("*.yaml")}


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_go_one_way(layer):
    later = [name.removesuffix(".py") for name in LAYERS[LAYERS.index(layer) + 1 :]]
    banned = [f"priceplace.{name}" for name in later]
    banned += [library for library, home in ALLOWED_IN.items() if home != layer]
    path = ROOT / "src/priceplace" / layer
    assert path.exists()
    for file in path.rglob("*.py") if path.is_dir() else [path]:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [getattr(node, "module", "") or "", *(a.name for a in node.names)]:
                    assert not name.startswith(tuple(banned)), f"{file} imports {name}"
