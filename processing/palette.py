"""Colours that readers with any common colour blindness can tell apart, for maps and charts.

The hues are those of Okabe and Ito; the ramps change in lightness throughout.
"""

BUY = "#E69F00"
STEPPING_STONE = "#D55E00"
REQUIRED = "#CC79A7"
CONSERVED = "#009E73"
PLAN = "#0072B2"
CANDIDATE = "#56B4E9"
AVAILABLE = "#E8E8E8"
UNAVAILABLE = "#999999"
INK = "#222222"

#: From low to high.
BLUES = ("#F7FBFF", "#C6DBEF", "#6BAED6", "#2171B5", "#08306B")
#: From the most urgent to the least.
URGENCY = ("#7F2704", "#D94801", "#FD8D3C", "#FDD0A2", "#FFF5EB")
#: The first year of each class on a map of when to buy.
YEAR_CLASSES = (0, 1, 5, 10, 25, 50)
