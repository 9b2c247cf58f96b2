"""The models of daily radiation: their formulas, their terms, and the estimates that they give."""
