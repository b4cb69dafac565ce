import re
from pathlib import Path

import pytest

from docs.make_reference import API_PAGE, PAGE, api_reference, reference
from instruments.core.registry import catalog, unregister

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_python_examples_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known, names = set(catalog()), {"__name__": "example"}
    try:
        exec(compile("\n".join(examples(page)), page.name, "exec"), names)
    finally:
        for vi_id in [
            name for name, vi in catalog().items() if name not in known and vi.__module__ == "example"
        ]:
            unregister(vi_id)
    assert "ecglab" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(("page", "made"), [(PAGE, reference), (API_PAGE, api_reference)])
def test_the_reference_pages_are_current(page, made):
    assert page.read_text(encoding="utf-8") == made(), "run: python -m docs.make_reference"
