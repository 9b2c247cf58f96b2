"""Makes the pages of Data Docs stand alone: no script, and nothing fetched from the web.

Great Expectations links its pages to Bootstrap, jQuery and others on public servers.
"""

import re
from html import escape
from pathlib import Path
from urllib.parse import quote

_HEAD = """<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Data Docs: {title}</title>
<style>{style}</style>
</head>"""
_STYLE = """
body { max-width: 1240px; margin: auto; padding: 0 24px 48px; color: #22272b;
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
a { color: #00649e; }
h4, h5 { margin: 0; font-size: 17px; }
h6 { margin: 8px 0 0; font-size: inherit; }
p { margin: 4px 0; }
table { width: 100%; margin: 8px 0; border-collapse: collapse; }
th, td { padding: 4px 12px 4px 0; border-bottom: 1px solid #dcdfe2; text-align: left;
  vertical-align: top; }
[data-search] > * > tr > :first-child { width: 4em; }
[data-search] > * > tr > :last-child { width: 13em; }
.navbar { height: auto !important; }
.breadcrumb { display: flex; gap: 16px; padding: 0; list-style: none; }
body > .container-fluid > .row { display: grid; gap: 32px; grid-template-columns: 300px 1fr; }
.nav { padding: 0; list-style: none; font-size: 13px; }
.card, .nav, #navigation { max-height: none !important; }
.alert { margin-top: 20px; padding: 6px 12px; background: #f6f4ef; }
.collapse, .collapse div { color: #5c656e !important; }
.fa-times::before { content: "✕"; color: #b03e09; font: bold 1em sans-serif; }
.fa-check-circle::before { content: "✓"; color: #007a59; font: bold 1em sans-serif; }
/* Controls that only a script could work; what they would fold away stays open. */
.card:has(.btn-group), [data-toggle="collapse"], li .collapse h6, hr { display: none; }
@media (max-width: 800px) {
  body > .container-fluid > .row { display: block; }
  .sticky { display: none; }
}
"""
_UNWANTED = re.compile(r'<(script|footer)\b.*?</\1>|<img\b[^>]*>| onclick="[^"]*"', re.S)
_INDEX = """<!DOCTYPE html>
<html>{head}<body>
<h1>Data Docs</h1>
<h2>Validation results</h2>
<table>
<tr><th>Run</th><th>Checked at (UTC)</th><th>Suite</th><th>Expectations met</th></tr>
{results}
</table>
<h2>Expectation suites</h2>
<ul>{suites}</ul>
</body></html>
"""


def make_standalone(page: Path, title: str) -> None:
    """Rewrite one of Great Expectations' pages."""
    _, _, body = page.read_text(encoding="utf-8").partition("</head>")
    text = f"<!DOCTYPE html>\n<html>{_head(title)}{_UNWANTED.sub('', body)}"
    page.write_text(text, encoding="utf-8")


def index_row(page: str, run: str, checked_at: str, suite: str, passed: int, total: int) -> str:
    """The index's line for a validation result, whose `page` is relative to the site."""
    icon = "fa-check-circle" if passed == total else "fa-times"
    outcome = f'<i class="{icon}"></i> {passed} of {total}'
    cells = (escape(run), checked_at, _link(page, suite), outcome)
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def write_index(folder: Path, rows: list[str], suites: list[str]) -> None:
    """Replace Great Expectations' index, whose tables are drawn by a script."""
    listed = (f"<li>{_link(f'expectations/{name}.html', name)}</li>" for name in suites)
    text = _INDEX.format(head=_head("heliofit"), results="\n".join(rows), suites="".join(listed))
    (folder / "index.html").write_text(text, encoding="utf-8")


def _head(title: str) -> str:
    return _HEAD.format(title=escape(title), style=_STYLE)


def _link(page: str, text: str) -> str:
    return f'<a href="{quote(page)}">{escape(text)}</a>'
