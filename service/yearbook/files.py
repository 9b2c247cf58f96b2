"""The files that a yearbook can be written as."""

from collections.abc import Callable

from . import page, workbook
from .contents import Yearbook
from .issuer import Issuer

WRITERS: dict[str, Callable[[Yearbook, Issuer], bytes]] = {
    ".html": page.render,
    ".htm": page.render,
    ".xlsx": workbook.render,
}
"""The function that makes a yearbook's file, by the ending of its name."""
