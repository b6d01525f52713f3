"""Programs written against a release keep working, and the model's family stays behind its seam."""

import re
import subprocess
import sys

import interface
import pytest
from helpers import FIXTURES, ROOT

from fishenv.cli import app
from fishenv.models import MODELS


def test_every_release_keeps_its_names_arguments_flags_and_json_fields():
    now = set(interface.everything())
    releases = sorted(FIXTURES.glob("interface-*.txt"))
    assert releases
    for release in releases:
        promised = release.read_text(encoding="utf-8").splitlines()
        assert [line for line in promised if line not in now] == []


@pytest.mark.parametrize("command", [one.name for one in app.registered_commands])
def test_every_command_has_help(run, command):
    finished = run(f"{command} --help")
    assert finished.status == 0
    assert "--json" in finished.out


def test_no_code_outside_models_asks_for_a_family_or_an_actions_name():
    kinds = "|".join([*MODELS, "effort-rate", "quota", "effort"])
    asks = re.compile(rf"""(\.action|\.kind|\["kind"\]) (==|!=|in) \(?"({kinds})\"""")
    sources = [path for path in (ROOT / "fishenv").rglob("*.py") if path.parent.name != "models"]
    assert [path.name for path in sources if asks.search(path.read_text(encoding="utf-8"))] == []


def test_a_comparison_and_its_report_load_no_library_that_they_do_not_need():
    code = (
        "import sys\n"
        "from fishenv.cli import app\n"
        "app(['compare', 'halibut', '--policy=lq', '--replicates=2'], standalone_mode=False)\n"
        "print('Loaded:', *{'pandas', 'matplotlib', 'torch', 'loky'} & sys.modules.keys())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.splitlines()[-1] == "Loaded:"
