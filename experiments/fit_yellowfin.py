"""Print the built-in `yellowfin` scenario, which is a fit of the bundled series.

python experiments/fit_yellowfin.py > fishenv/scenarios/builtin/yellowfin.toml
"""

import tempfile
from pathlib import Path

import fishenv

if __name__ == "__main__":
    scenario = fishenv.fit("yellowfin", method="state-space", resilience="medium").to_scenario()
    credit = "Data: CRODT (Senegal), in Laloë, table 9.6. Catch is in tonnes and effort in days."
    changes = {
        "description": "Eastern central Atlantic yellowfin tuna, fitted to 1969-1986",
        "notes": [credit, *scenario.notes],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "yellowfin.toml")
        fishenv.save_scenario(scenario.model_copy(update=changes), path)
        print(path.read_text(encoding="utf-8"), end="")
