"""The guide's commands run in order, and print what the page says that they print."""

import re
from itertools import pairwise

from snippets import GUIDE, run_commands

BLOCKS = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def require_excerpt(excerpt, printed):
    """Each line must be in a printed line, in order. Blanks may differ, and … is left-out text."""
    rest = "\n".join(" ".join(line.split()) for line in printed.splitlines())
    for line in excerpt.splitlines():
        pieces = (re.escape(" ".join(piece.split())) for piece in line.split("…") if piece.strip())
        found = re.search(".*?".join(rf"(?<!\S){piece}(?!\S)" for piece in pieces), rest)
        assert found, f"The guide shows\n{line}\nbut the commands printed\n{printed}"
        rest = rest[found.end() :]


def test_the_guide_leads_from_files_to_a_yearbook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = BLOCKS.findall(GUIDE.read_text("utf-8"))
    assert {language for language, _ in blocks} == {"sh", "text"}
    printed = ""
    for (language, block), (_, following) in pairwise([*blocks, ("", "")]):
        if language == "sh":
            printed = run_commands(block, refused=following.startswith("Error:"))
        else:
            require_excerpt(block, printed)

    page = (tmp_path / "example/yearbook-2024.html").read_text("utf-8")
    assert "were corrected for a drifting sensor" in page
    assert "provisional" not in page
    assert (tmp_path / "example/yearbook-2024.xlsx").exists()
