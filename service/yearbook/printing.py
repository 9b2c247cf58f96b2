"""What the yearbook's page and the atlas's share: their style, their language and their footer."""

from pathlib import Path

from markupsafe import Markup

from ...sql.record.editions import Edition
from ..dashboard import rendering
from . import method
from .issuer import Issuer

_STYLE = Path(rendering.__file__).with_name("assets") / "yearbook.css"


def render(
    template: str, title: str, issuer: Issuer, edition: Edition | None, **values: object
) -> bytes:
    """Return a page for print, from a template that includes `printed_head.html`."""
    language = issuer.language
    _ = language.gettext
    footer = " · ".join(filter(None, (issuer.agency, title, "" if edition else _("Provisional"))))
    page = rendering.render(
        template,
        title=title,
        issuer=issuer,
        language=language,
        _=_,
        ngettext=language.ngettext,
        style=Markup(_STYLE.read_text(encoding="utf-8")),
        policy=rendering.policy("'none'"),
        # It stands in a string in the style sheet.
        footer="".join(c if c.isalnum() or c == " " else f"\\{ord(c):06x} " for c in footer),
        source=method.source(edition, language),
        **values,
    )
    return page.lstrip().encode()
