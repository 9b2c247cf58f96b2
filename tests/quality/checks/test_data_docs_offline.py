import re
from urllib.parse import unquote

from support import loaded, narrowed, simulated


def test_pages_fetch_nothing_and_every_link_leads_to_a_page(db, tmp_path):
    heliofit = loaded(db, *narrowed(simulated(1, "2019-01-01", "2019-03-31")))
    site = tmp_path / "site"
    for _ in range(2):  # the second time over an earlier site
        heliofit.check(force=True, docs=site)
    pages, reached = set(site.rglob("*.html")), set()
    for page in pages:
        text = page.read_text(encoding="utf-8")
        assert not re.search(r"https?:|<script|<link|<img|onclick|url\(", text), page
        links = re.findall(r'href="([^"#]+)"', text)
        reached |= {(page.parent / unquote(link)).resolve() for link in links}
    assert len(pages) > 6
    assert reached == pages
