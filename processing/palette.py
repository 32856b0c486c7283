"""Colours that readers with any common colour blindness can tell apart, for maps and charts.

The hues are those of Okabe and Ito; the ramps change in lightness throughout.
"""

BUY = "#E69F00"
STEPPING_STONE = "#D55E00"
EASEMENT = "#F0E442"
REQUIRED = "#7F2704"
CONSERVED = "#009E73"
PLAN = "#0072B2"
CANDIDATE = "#56B4E9"
AVAILABLE = "#FCFCFA"
UNAVAILABLE = "#999999"
INK = "#222222"
EDGE = "#8C8C8C"

#: The label and the colour of a parcel with each role in a plan, on every map.
ROLES = {
    "chosen": ("Buy", BUY),
    "stepping stone": ("Buy: a stepping stone", STEPPING_STONE),
    "required": ("Buy: required", REQUIRED),
    "option": ("Not bought, but has an option", EASEMENT),
    "conserved": ("Already conserved", CONSERVED),
    "close call": ("Not bought, but a close call", "#B5DDF5"),
    "not chosen": ("Not bought", AVAILABLE),
    "excluded": ("Cannot be bought", "#CCCCCC"),
}
#: The same for each kind of action. Work is drawn as lines, over the colour of its land.
KINDS = {
    "buy": ("Buy", BUY),
    "protect": ("Protect without buying", EASEMENT),
    "restore": ("Restore", "#004D38"),
    "manage": ("Manage", "#A23C78"),
    "connect": ("Build a crossing", PLAN),
    "release": ("Release", PLAN),
}
#: The same for each change from one plan to another.
CHANGES = {
    "added": ("Came in", BUY),
    "dropped": ("Went out", "#6A3D9A"),
    "kept": ("In both plans", CANDIDATE),
}

#: From low to high.
BLUES = ("#F7FBFF", "#C6DBEF", "#6BAED6", "#2171B5", "#08306B")
#: From the most urgent to the least.
URGENCY = ("#7F2704", "#D94801", "#FD8D3C", "#FDD0A2", "#FFF5EB")
#: The first year of each class on a map of when to buy.
YEAR_CLASSES = (0, 1, 5, 10, 25, 50)
