"""The features that are mixed. To add one, write a function here and its rule in `oracle`."""

import itertools

import numpy as np
import pandas
import shapely

from mixtures.oracle import HOPELESS, Oracle
from mixtures.world import CELLS, World, values
from spreadwise import Goal
from support.frames import geoframe

#: In so many seeds, each goal meets one, two and three species, and every feature has a turn.
ROUND = 15
#: All plans of a world are enumerated.
MOST_PLANS = 1_200
FEATURES = []


def feature(chance, jobs=None):
    """Each has its own random numbers, so a new one leaves the others as they were."""

    def register(add):
        FEATURES.append((add, chance, jobs))
        return add

    return register


def draw(job, seed, needed=(), goal=None):
    """The oracle of a random world that suits the `job`, and has the `needed` features."""
    goals = [goal for goal in Goal if goal is not Goal.CHEAPEST or job not in ("budgets", "price")]
    for attempt in range(100):
        world = World.plain(stream(job, seed, attempt), 1 + seed % 3)
        world.goal = goals[seed % len(goals)] if goal is None else goal
        for turn, (add, chance, jobs) in enumerate(FEATURES):
            random = stream(job, seed, attempt, add.__name__)
            wanted = random.random() < chance or seed % ROUND == turn % ROUND
            if (wanted or add in needed) and job in (jobs or [job]):
                add(world, random)
                world.features.append(add.__name__)
        if _is_clear(oracle := Oracle(world)):
            set_targets(oracle, stream(job, seed, attempt, "targets"))
            return oracle
    raise AssertionError("No species can persist in these worlds.")


def stream(*key):
    return np.random.default_rng(list(repr(key).encode()))


def _is_clear(oracle):
    """Whether all species can start, some can persist, and chance cannot decide which."""
    if len(oracle.world.possible_plans()) > MOST_PLANS:
        return False
    if oracle.world.limits and not all(one.expected.value > 0.05 for one in _richest(oracle)):
        return False
    if not all(fate.totals().value[0] for fate in oracle.ceilings):
        return False
    risks = np.array([fate.risk.value for fate in oracle.ceilings])
    matter = np.array([one.importance > 0 for one in oracle.populations])
    if oracle.world.goal is Goal.CHEAPEST:
        return (risks < HOPELESS).all()
    return (risks[matter] < HOPELESS).any() and (abs(oracle.risks - HOPELESS) > 0.02).all()


def _richest(oracle):
    """The fates under the plan that does most for the species that is worst off."""
    if not oracle.world.limits:
        return oracle.ceilings
    each = map(oracle.fates, oracle.world.plans())
    return max(each, key=lambda fates: min(one.expected.value for one in fates))


def set_targets(oracle, random):
    """The cheapest plan needs targets within reach. The first species takes the general one."""
    world = oracle.world
    if world.goal not in (Goal.SAFEST, Goal.CHEAPEST):
        return
    for one, ceiling in zip(oracle.populations, _richest(oracle)):
        reachable = round(ceiling.expected.value * random.uniform(0.3, 0.85), 3)
        one.target = reachable if world.goal is Goal.CHEAPEST else random.choice([1, 1, 2, 2.5])
    world.target = float(oracle.populations[0].target)
    if own := {one.name: one.target for one in oracle.populations[1:]}:
        world.species["target"] = world.species.species.map(own)


def _by_species(world, random, low, high):
    own = dict(zip(world.names, random.uniform(low, high, len(world.names))))
    return world.species.species.map(own)


def _some(random, numbers, share=0.5):
    """With blanks in place of the others."""
    return np.where(random.random(len(numbers)) < share, numbers, np.nan)


def _flag(world, random, status):
    world.parcels[status] = world.parcels.index == random.choice(world.for_sale)
    world.arguments[f"{status}_field"] = status


@feature(0.7)
def conserved(world, random):
    _flag(world, random, "conserved")


@feature(0.3)
def required(world, random):
    _flag(world, random, "required")


@feature(0.3)
def excluded(world, random):
    _flag(world, random, "excluded")


@feature(0.3, ["plan", "budgets", "price"])
def what_if(world, random):
    world.locks[random.choice(["required", "excluded"])] = [random.choice(world.for_sale)]


@feature(0.5)
def importance(world, random):
    if len(world.names) > 1:
        world.species["importance"] = random.permutation([3, 0, 1, 0.5])[: len(world.names)]


@feature(0.5)
def ids_for_each_species(world, random):
    world.territories["territory_id"] = world.territories.groupby("species").cumcount() + 1


@feature(0.4)
def weights(world, random):
    world.territories["worth"] = random.choice([0.5, 1, 2, 3.5], len(world.territories))
    world.arguments["weight_field"] = "worth"


@feature(0.4)
def sizes(world, random):
    world.territories["acres"] = random.uniform(10, 60, len(world.territories))
    world.arguments["size_field"] = "acres"
    for name in ("size_emigration", "size_immigration", "size_extinction"):
        world.species[name] = _by_species(world, random, -0.3, 1.2)


@feature(0.3)
def own_extinction(world, random):
    world.territories["frailty"] = _some(random, random.uniform(0, 0.7, len(world.territories)))
    world.arguments["extinction_field"] = "frailty"


@feature(0.3)
def good_and_bad_years(world, random):
    world.species["year_sd_colonization"] = _by_species(world, random, 0, 1)
    world.species["year_sd_extinction"] = _by_species(world, random, 0, 1.2)
    world.species["year_correlation"] = _by_species(world, random, -0.9, 0.5)


@feature(0.3)
def fat_tail(world, random):
    world.species["tail"] = _by_species(world, random, 0.1, 0.3)


@feature(0.35)
def scenarios(world, random):
    """The last of several species has none."""
    worse = world.species.iloc[:2].copy()
    worse["extinction"] *= 1.8
    worse["alpha"] *= random.choice([0.5, 1])
    world.species = pandas.concat([world.species, worse], ignore_index=True)
    world.species["weight"] = random.integers(1, 5, len(world.species))


@feature(0.4)
def habitat_years(world, random):
    own = world.territories
    first = _some(random, random.integers(1, world.horizon + 1, len(own)), 0.4 * ~own.occupied)
    last = _some(random, np.nan_to_num(first) + random.integers(1, 4, len(own)), 0.3)
    world.territories = own.assign(first=first, last=last)
    world.arguments.update(from_year_field="first", until_year_field="last")


@feature(0.35)
def threat(world, random):
    world.arguments["loss_rate"] = random.uniform(0.1, 0.5)


@feature(0.35)
def loss_rates(world, random):
    world.parcels["rate"] = _some(random, random.choice([0, 0.1, 0.3, 0.6, 1], len(CELLS)), 0.7)
    world.arguments["loss_field"] = "rate"


@feature(0.35)
def spanning(world, random):
    def parcels_of(home):
        others = random.choice(list(CELLS), random.choice([0, 0, 1, 2]))
        return ", ".join(map(str, dict.fromkeys([home, *others])))

    world.territories["parcel_ids"] = world.territories.home.map(parcels_of)


@feature(0.35)
def links(world, random):
    """Probabilities for one direction each, or detours for both."""
    one_kernel = world.species.alpha.nunique() == len(world.names)
    directed, rows = one_kernel and random.random() < 0.6, []
    pairs = itertools.permutations if directed else itertools.combinations
    for name, own in world.territories.groupby("species"):
        for one, other in pairs(own.itertuples(), 2):
            detour = one.geometry.distance(other.geometry) * random.uniform(1.01, 1.6)
            number = random.uniform(0.02, 0.6) if directed else detour
            rows.append((name, one.territory_id, other.territory_id, number))
    if directed:
        world.species = world.species.drop(columns=["foraging_radius", "alpha", "gamma"])
        world.species = world.species.drop(columns="tail", errors="ignore")
    names = ["species", "from_id", "to_id", "probability" if directed else "distance"]
    world.arguments["links"] = pandas.DataFrame(rows, columns=names).sample(
        frac=0.75, random_state=1
    )


@feature(0.45)
def releases(world, random):
    """A site may be of no use, and a species may live nowhere yet."""
    own = world.territories
    chosen = own.iloc[random.choice(len(own), 3, replace=False)]
    if random.random() < 0.3:
        own.loc[own.species == chosen.species.iloc[0], "occupied"] = False
    world.arguments["release_sites"] = sites = geoframe(
        shapely.points(chosen.geometry.x + 1, chosen.geometry.y),
        site=range(3),
        species=chosen.species.values,
        number=chosen.number.values,
        price=random.integers(1, 8, 3) / 2,
    )
    if random.random() < 0.5:
        world.arguments["release_cost_field"] = "price"
    else:
        sites["price"] = world.arguments["release_cost"] = 1.5


@feature(0.3)
def occupied_by_chance(world, random):
    own = world.territories
    lives = own.groupby("species").occupied.transform("any") & np.isnan(
        values(own, "first", np.nan)
    )
    chance = _some(random, random.uniform(0.05, 0.95, len(own)), 0.6 * lives)
    own["occupied"] = np.where(np.isnan(chance), own.occupied, chance)


def _offer(world, random, name, kind, parcel, **terms):
    row = {"option": name, "kind": kind, "parcel_id": parcel or None, **terms}
    world.offers[name, parcel] = {**row, "cost": random.integers(1, 7) / 2}
    world.arguments["options"] = pandas.DataFrame(world.offers.values())


def _parcels_of(territory):
    return list(map(int, str(territory.get("parcel_ids", territory.home)).split(",")))


@feature(0.25)
def easements(world, random):
    """Both may be on one parcel."""
    inhabited = sorted(set(world.for_sale) & set(world.territories.home)) or world.for_sale
    first, second = map(int, random.choice(inhabited, 2))
    _offer(world, random, "easement", "protect", first, failure_rate=random.choice([0, 0.15, 0.5]))
    _offer(world, random, "lease", "protect", second, years=random.integers(1, world.horizon + 2))


@feature(0.25)
def restoration(world, random):
    """Where it can, it takes a territory with a release site."""
    own, sites = world.territories, world.sites.get("number", [])
    empty = own[own.occupied == 0]
    if not len(empty):
        return
    empty = empty.iloc[random.permutation(len(empty))]
    chosen = empty.iloc[empty.number.isin(sites).argmax()]
    own["needs"] = np.where(own.number == chosen.number, "planting", None)
    for parcel in _parcels_of(chosen)[:2]:
        terms = {"delay": random.choice([0, 0, 1, 2]), "success": random.choice([1, 0.7])}
        _offer(world, random, "planting", "restore", parcel, **terms)
    if "parcel_ids" in own:
        kept = ", ".join(map(str, _parcels_of(chosen)[:2]))
        own["parcel_ids"] = own.parcel_ids.mask(own.number == chosen.number, kept)


@feature(0.25)
def management(world, random):
    chosen = world.territories.iloc[0]
    for parcel in _parcels_of(chosen)[:2]:
        _offer(world, random, "burning", "manage", parcel, factor=random.choice([0, 0.3, 0.6]))
    required = random.random() < 0.3 and chosen.home not in world.having("excluded")
    terms = {"factor": 0.5, "years": 2, "species": chosen.species, "required": required}
    if len(_parcels_of(chosen)) == 1:
        _offer(world, random, "trapping", "manage", int(chosen.home), **terms)


@feature(0.25)
def crossing(world, random):
    links, rows = world.arguments.get("links"), []
    by_distance = "distance" in links if links is not None else random.random() < 0.5
    for name, own in world.territories.groupby("species"):
        one, other = own.iloc[0], own.iloc[random.integers(1, len(own))]
        way = one.geometry.distance(other.geometry) * 1.1 if by_distance else random.uniform(0.3, 1)
        rows.append((name, one.territory_id, other.territory_id, way, "bridge"))
    names = ["species", "from_id", "to_id", "distance" if by_distance else "probability", "option"]
    world.arguments["links"] = pandas.concat([links, pandas.DataFrame(rows, columns=names)])
    _offer(world, random, "bridge", "connect", 0)


def _limit(world, random, field):
    """An end that some plan just meets."""
    if not world.marsh:
        world.marsh = dict(zip(CELLS, random.choice([0, 0, 1, 2.5, 4], len(CELLS))))
        world.parcels["marsh"] = pandas.Series(world.marsh)
        world.parcels["county"] = np.where(world.parcels.index <= 3, "West", "East")
    county = random.choice([None, None, "West", "East"])
    held = sorted(world.held(plan, field, county) for plan in world.plans()) or [0]
    if random.random() < 0.5:
        ends = held[int(len(held) * random.uniform(0.2, 0.7))], np.inf
    else:
        ends = -np.inf, held[int(len(held) * random.uniform(0.3, 0.8))]
    world.limits.append((field, county, *ends))
    table = pandas.DataFrame(world.limits, columns=["field", "where_value", "at_least", "at_most"])
    table["where_field"] = [county and "county" for county in table.where_value]
    world.arguments["limits"] = table.replace([np.inf, -np.inf], np.nan)


@feature(0.35)
def limits_on_land(world, random):
    for field in ("marsh", random.choice(["marsh", "count"])):
        _limit(world, random, field)


@feature(0.25, ["plan", "evaluate", "compare", "budgets", "schedule"])
def limits_on_spending(world, random):
    _limit(world, random, "cost")


@feature(0.4)
def shuffled(world, random):
    world.parcels = world.parcels.iloc[random.permutation(len(world.parcels))]
    world.territories = world.territories.iloc[random.permutation(len(world.territories))]


@feature(0.35, ["plan", "budgets", "price"])
def compactness(world, random):
    world.search["compactness"] = random.choice([5.0, 20.0])


@feature(0.4, ["plan"])
def alternatives(world, random):
    world.search.update(alternatives=2, alternative_loss=random.choice([10.0, 30.0]))
