import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]


def test_the_scene_in_the_readme_gives_the_plan_shown(tmp_path):
    readme = (CHECKOUT / "README.md").read_text()
    (tmp_path / "scene.yaml").write_text(re.search(r"```yaml\n(.*?)```", readme, re.DOTALL)[1])
    command, *shown = re.search(r"```console\n\$ \.venv/bin/coast (.*?)```", readme, re.DOTALL)[
        1
    ].splitlines()
    coast = Path(sys.executable).with_name("coast")
    result = subprocess.run(
        [coast, *command.split()], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert [
        line[: len(start)] for line, start in zip(result.stdout.splitlines(), shown, strict=False)
    ] == shown
    assert (tmp_path / "plan.html").exists()


@pytest.mark.parametrize(
    "page", [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
