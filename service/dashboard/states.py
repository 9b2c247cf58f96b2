"""How a station's state looks. Each has a shape and a word, so that colour is never needed."""

from dataclasses import dataclass

from .charts.base import BLUE, GREY, INK, ORANGE, PURPLE, RED


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    glyph: str
    symbol: str
    """Plotly's name for the glyph."""


LOOKS = {
    "drift": Look("Drifting", RED, "▲", "triangle-up"),
    "implausible": Look("Implausible", RED, "▼", "triangle-down"),
    "failed": Look("Failed", INK, "✕", "x"),
    "silent": Look("Silent", ORANGE, "■", "square"),
    "unplaced": Look("No position", PURPLE, "◆", "diamond"),
    "sound": Look("In order", BLUE, "●", "circle"),
    "estimated": Look("Not calibrated here", BLUE, "○", "circle-open"),
    "waiting": Look("No model yet", GREY, "◇", "diamond-open"),
    "closed": Look("Record ended", GREY, "□", "square-open"),
}
