"""An atlas as one HTML file, with no script, for the screen and for A4 paper."""

import numpy as np

from ..dashboard.map.atlas_maps import AtlasMaps
from ..sites.atlas import YEAR, Atlas
from . import method, printing
from .issuer import Issuer


def write(atlas: Atlas, issuer: Issuer) -> bytes:
    """Return the page: the annual totals, their uncertainty, the months and the method."""
    language, edition = issuer.language, atlas.network.edition
    _ = language.gettext
    period = atlas.period or _("Long-term means")
    annual = atlas.amounts()[:, YEAR]
    return printing.render(
        "atlas",
        _("Solar radiation atlas, {period}", period=period),
        issuer,
        edition,
        atlas=atlas,
        atlas_maps=AtlasMaps(atlas),
        period=period,
        mean=np.average(annual, weights=atlas.weights),
        usual=np.quantile(annual, [0.05, 0.95]),
        half_width=np.average(atlas.half_widths, weights=atlas.weights),
        paragraphs=[*method.of_atlas(atlas, language), method.credit(edition, language)],
    )
