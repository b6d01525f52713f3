"""Lists the public interface. Run against a release, it prints that release's fixture:

PYTHONPATH=CHECKOUT python tests/interface.py > tests/fixtures/interface-COMMIT.txt
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import sys
import tempfile
from pathlib import Path

import gymnasium
import typer

import fishenv
from fishenv.cli import app, main
from fishenv.estimators import ESTIMATORS
from fishenv.policies import BUILT_IN
from fishenv.policies.files import shipped

COMMANDS = [
    "compare halibut --policy lq --replicates 2 --out compared",
    "compare mixed-fishery --policy status-quo --replicates 2 --no-regret --no-report",
    "report compared",
    "run study.toml --no-report",
    "fit yellowfin --no-report",
    "vpa horse-mackerel",
    "estimate yellowfin yellowfin --catch-error 0.5 --no-plot",
    "analyze open-access --no-plot",
    "tune effort-creep constant-effort --replicates 2 --evaluations 10",
    "train halibut --steps 1",
    "play halibut --years 2",
    "list",
    "advise yellowfin --policy constant-effort --no-report",
    "benchmark --policy hockey-stick --task schaefer --seeds 1 --replicates 20",
]


def _arguments(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if not one.name.startswith("_"):
            where = f" at {place}" if one.kind <= one.POSITIONAL_OR_KEYWORD else ""
            plain = isinstance(one.default, str | int | float | None)
            default = "" if one.default is one.empty else f" = {one.default!r}" if plain else " ="
            yield f"{name}({one.name}{where})"
            if default:
                yield f"{name}({one.name}{default})"


def names():
    for name in fishenv.__all__:
        yield name
        found = getattr(fishenv, name)
        if inspect.isfunction(found):
            yield from _arguments(name, found)
        elif inspect.isclass(found):
            if name in ("Data", "Estimate", "Observation", "PolicyAgent") or "Wrapper" in name:
                yield from _arguments(name, found.__init__)
            own = [vars(one) for one in found.__mro__ if one.__module__.startswith("fishenv")]
            members = {key for table in own for key in table} | {
                *getattr(found, "model_fields", ())
            }
            if dataclasses.is_dataclass(found):
                members |= {one.name for one in dataclasses.fields(found)}
            for key in sorted(key for key in members if not key.startswith("_")):
                yield f"{name}.{key}"
                if inspect.isfunction(method := inspect.getattr_static(found, key, None)):
                    yield from _arguments(f"{name}.{key}", method)
    yield from (name for name in gymnasium.registry if name.startswith("fishenv/"))
    yield from (f"library {name}" for name in shipped())
    yield from (f"scenario {one['name']}" for one in fishenv.list_builtins()["scenarios"])
    for name, part in (BUILT_IN | ESTIMATORS).items():
        yield from (f"option {name}:{key}" for key in ["", *part.options_type.model_fields])


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            if parameter.param_type_name == "option":
                for flag in parameter.opts + parameter.secondary_opts:
                    yield f"fishenv {name} {flag}"


def _fields(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _fields(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _fields(item, path)


def json_fields(line):
    """It runs the command in the current folder."""
    Path("study.toml").write_text('scenarios = ["halibut"]\npolicies = ["lq"]\nreplicates = 2\n')
    given, printed = (sys.argv, sys.stdin), io.StringIO()
    sys.argv, sys.stdin = ["fishenv", *line.split(), "--json"], io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        try:
            main()
        finally:
            sys.argv, sys.stdin = given
    return _fields(json.loads(printed.getvalue()), f"json {line.split()[0]}")


def everything():
    fields = (field for line in COMMANDS for field in json_fields(line))
    listed = [*names(), *flags(), *fields]
    manifest = json.loads(Path("compared/manifest.json").read_text(encoding="utf-8"))
    return list(dict.fromkeys([*listed, *_fields(manifest, "manifest")]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print(*everything(), sep="\n")
