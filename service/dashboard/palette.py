"""The dashboard's colours, and the look of each state of a station."""

from dataclasses import dataclass

# After Okabe and Ito's palette for colour-blind readers.
BLUE, SKY, GREEN = "#0072b2", "#56b4e9", "#009e73"
ORANGE, RED, PURPLE = "#e69f00", "#c4460b", "#aa5a8c"
INK, GREY, PALE = "#22272b", "#79818a", "#c9ced3"


@dataclass(frozen=True)
class Look:
    """A state has a shape and a word as well as a colour, so that colour is never needed."""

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
