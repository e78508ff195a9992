from ruamel.yaml import YAML

import moephylo as mp
from tests.support import ROOT, record_of


def test_the_citation_the_command_and_a_run_give_one_version(cli, no_figure):
    version = YAML(typ="safe").load(ROOT / "CITATION.cff")["version"]
    assert mp.__version__ == version
    assert cli("--version").out.split()[-1] == version
    cli("run", "example:tapirs5", "--generations", 0, "--out", "run")
    assert record_of("run")["version"] == version
