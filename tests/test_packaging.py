import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from helpers import ROOT
from serving import request, serving


def lend_compiled_kernels(installed):
    """The checkout's, which saves a minute. Numba takes them for a source file of the same age."""
    for compiled in (ROOT / "fishenv").rglob("*.nb[ic]"):
        source = compiled.parents[1] / f"{compiled.name.partition('.')[0]}.py"
        own = installed / source.relative_to(ROOT)
        if own.exists():
            shutil.copystat(source, own)
            (cache := own.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(compiled, cache)


def test_the_wheel_holds_one_package_and_runs_outside_the_checkout():
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    assert [path.name for path in Path("site").iterdir() if "dist-info" not in path.name] == [
        "fishenv"
    ]
    assert Path("site/fishenv/library/examples.py").exists()
    lend_compiled_kernels(Path("site"))

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
        return subprocess.check_output([sys.executable, *arguments], env=environment, text=True)

    assert Path(python("-c", "import fishenv; print(fishenv.__file__)")).parts[-3] == "site"
    data = "site/fishenv/data/yellowfin.csv"
    options = "--replicates 10 --json --out out"
    answer = json.loads(python("-m", "fishenv", "compare", "halibut", data, *options.split()))
    ran = {(row["scenario"], row["policy"]) for row in answer["leaderboard"]}
    assert {("halibut", "tuned-constant-effort"), ("yellowfin", "oracle")} <= ran
    assert Path("out/report.html").exists()
    advice = json.loads(
        python("-m", "fishenv", "advise", data, "--policy", "constant-effort", "--json")
    )
    assert advice["advice"] > 0
    with serving(os.environ | {"PYTHONPATH": str(Path("site").resolve())}) as address:
        assert b"export function chart" in request(address, "static/charts.js").body
        game = {"bots": ["self-play"], "moves": [[0.2]]}
        assert len(request(address, "api/commons", game).json["reports"]) == 2
