import pytest
import reproduce
from helpers import ROOT, slow


@pytest.mark.parametrize(
    "study",
    [slow(study) if study is reproduce.kernels else study for study in reproduce.STUDIES],
    ids=lambda study: study.__name__,
)
def test_the_sources_are_reproduced_and_the_page_lists_every_row(study):
    page = (ROOT / "docs" / "sources.md").read_text(encoding="utf-8")
    rows = [item for item in study() if isinstance(item, reproduce.Row)]
    assert rows
    for row in rows:
        assert row.gap <= row.tolerance, str(row)
        assert f"| {row.what} |" in page
