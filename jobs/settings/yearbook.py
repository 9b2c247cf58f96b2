"""The `[yearbook]` section."""

from dataclasses import dataclass


@dataclass(frozen=True)
class YearbookSettings:
    """Who issues the yearbook, and in which language."""

    agency: str = ""
    """The agency's name, which heads the yearbook."""
    logo: str = ""
    """Its logo: a PNG, JPEG or SVG file of up to 2 MB."""
    language: str = "en"
    """en, es, fr or pt, or else a gettext .po file with your own translation."""
