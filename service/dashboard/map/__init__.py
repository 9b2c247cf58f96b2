"""Maps of stations with coastlines and borders, drawn as SVG with no network.

`drawing.draw` lays a map out, and the macros in `templates/map.html` print it and its key.
"""
