"""The agency that issues a yearbook or an atlas: its name, its logo and its language."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...jobs.settings.yearbook import YearbookSettings
from ...solar.errors import HeliofitError
from .language import Language

_MOST_LOGO_MB = 2
_SIGNATURES = {b"\x89PNG\r\n": "png", b"\xff\xd8\xff": "jpeg"}


@dataclass(frozen=True)
class Issuer:
    """The name may be empty, and the logo is a `data:` URL."""

    agency: str
    logo: str | None
    language: Language

    @classmethod
    def of(
        cls,
        usual: YearbookSettings,
        folder: Path,
        agency: str | None = None,
        logo: str | Path | None = None,
        language: str | Path | None = None,
    ) -> Self:
        """Return the settings' issuer, whose paths start at `folder`, with any part replaced."""
        picture = Path(logo) if logo else folder / usual.logo if usual.logo else None
        return cls(
            usual.agency if agency is None else agency,
            as_data_url(picture) if picture else None,
            Language(str(language), Path()) if language else Language(usual.language, folder),
        )


def as_data_url(file: Path) -> str:
    """Return a logo for an `img` element, in which a browser runs none of an SVG's scripts."""
    if not file.is_file():
        raise HeliofitError(f"There is no logo file {file}.")
    if file.stat().st_size > _MOST_LOGO_MB * 1e6:
        raise HeliofitError(f"The logo {file} is over {_MOST_LOGO_MB} MB. Give a smaller picture.")
    content = file.read_bytes()
    kind = next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)
    if kind is None and b"<svg" not in content:
        raise HeliofitError(f"The logo {file} is no PNG, JPEG or SVG picture.")
    return f"data:image/{kind or 'svg+xml'};base64,{base64.b64encode(content).decode()}"
