"""Default values. They stand apart so that QGIS can list the algorithms without loading NumPy."""

THRESHOLD = 0.5
#: Hectares: the 125 acres that a group of red-cockaded woodpeckers needs.
TERRITORY_AREA = 50.6

# The woodpecker's model, from Sheldon et al. (2010).
HORIZON = 100
FORAGING_RADIUS = 3000.0
ALPHA = 0.1
GAMMA = 0.000769
EXTINCTION = 0.29
MOST_YEARS = 1_000

SEED = 1
TEST_CASCADES = 1_000
#: Percent.
TOLERANCE = 1.0
DISCOUNT_RATE = 3.0

#: The CRS of the invented landscapes.
EXAMPLE_EPSG = 32618
