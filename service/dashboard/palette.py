"""The dashboard's colours, and the look of each state of a station."""

from dataclasses import dataclass

from ..queries.overview import STATES

# After Okabe and Ito's palette for colour-blind readers.
BLUE, SKY, GREEN = "#0072b2", "#56b4e9", "#009e73"
ORANGE, RED, PURPLE = "#e69f00", "#c4460b", "#aa5a8c"
INK, GREY, PALE = "#22272b", "#79818a", "#c9ced3"
SEASONS = {"summer": ORANGE, "winter": PURPLE}


@dataclass(frozen=True)
class Look:
    """A state has a shape and a word as well as a colour, so that colour is never needed."""

    label: str
    colour: str
    glyph: str
    symbol: str
    """Plotly's name for the glyph."""


_MARKS = {
    "drift": (RED, "▲", "triangle-up"),
    "implausible": (RED, "▼", "triangle-down"),
    "failed": (INK, "✕", "x"),
    "silent": (ORANGE, "■", "square"),
    "unplaced": (PURPLE, "◆", "diamond"),
    "sound": (BLUE, "●", "circle"),
    "unwatched": (GREY, "△", "triangle-up-open"),
    "estimated": (BLUE, "○", "circle-open"),
    "waiting": (GREY, "◇", "diamond-open"),
    "closed": (GREY, "□", "square-open"),
}
LOOKS = {state: Look(label, *_MARKS[state]) for state, label in STATES.items()}
