import ast

import pytest

from priceplace.policies import POLICIES
from tests.helpers import ROOT

PACKAGES = [
    *("sales", "markets", "demand", "fulfillment", "planning", "policies", "experiments"),
    *("reporting", "pipeline"),
]


def test_every_policy_has_one_file_in_conf_and_one_line_in_the_list():
    files = sorted(file.stem for file in (ROOT / "conf/policy").glob("*.yaml"))
    assert sorted(policy.name for policy in POLICIES) == files


@pytest.mark.parametrize("package", PACKAGES[:-1])
def test_imports_go_one_way(package):
    banned = [f"priceplace.{later}" for later in PACKAGES[PACKAGES.index(package) + 1 :]]
    banned += ["hydra", "omegaconf", "dvc"] + ["mlflow"] * (package != "reporting")
    files = list((ROOT / "src/priceplace" / package).rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [getattr(node, "module", "") or "", *(a.name for a in node.names)]:
                    assert not name.startswith(tuple(banned)), f"{file} imports {name}"
