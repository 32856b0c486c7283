"""For each job: ask a study, and hold the numbers that reach the user against the oracle's."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

from mixtures.oracle import ERRORS, FUTURES, RARE, Figure, Oracle
from mixtures.world import Plan
from spreadwise import Effort, Goal, InputError, Search

#: The share of the best value that a search on sampled futures may miss.
MISSED = 0.03
#: Prices are tried in steps, so the limit may be this share of the budget too low.
PRICE_STEP = 0.1
JOBS = {}


def job(check):
    JOBS[check.__name__] = check
    return check


def agree(found, true):
    assert np.all(np.abs(np.asarray(found, float) - true.value) <= true.margin + 1e-9), (
        found,
        true,
    )


def plan_in(parcels, releases=None):
    has_sites = releases is not None and len(releases)
    keys = keys_in(parcels)
    offers = frozenset(key for key in keys if isinstance(key, tuple))
    return Plan(frozenset(keys) - offers, frozenset(releases.site if has_sites else ()), offers)


def keys_in(rows):
    """For a purchase its parcel, and for an offer its option and parcel."""
    pairs = zip(rows.option, rows.parcel_id.fillna(0).astype(int))
    return [parcel if option == "buy" else (option, parcel) for option, parcel in pairs]


def frames_of(world, plan):
    sites = world.sites.loc[sorted(plan.sites)] if plan.sites else None
    if not plan.offers:
        return world.parcels.loc[sorted(plan.parcels)], sites
    rows = [("buy", parcel) for parcel in plan.parcels] + [(n, p or None) for n, p in plan.offers]
    return pandas.DataFrame(rows, columns=["option", "parcel_id"]), sites


def question_of(world):
    locks = {status: world.parcels.loc[ids] for status, ids in world.locks.items()}
    search = Search(effort=Effort.QUICK, threads=1, **terms_of(world), **world.search)
    return {"search": search, **locks}


def terms_of(world):
    return {"goal": world.goal, "target": world.target, "test_cascades": FUTURES}


def some_plan(world, random):
    plans = [plan for plan in world.possible_plans() if len(plan.parcels) > 1]
    return plans[random.integers(len(plans))]


def some_budget(world, random):
    costs = sorted(map(world.cost, world.plans()))
    return float(costs[int(len(costs) * random.uniform(0.15, 0.8))])


def check_totals(oracle, plan, found, buy_year=None):
    """Of a result, or of a row of a table."""
    fates = oracle.fates(plan, buy_year)
    expected = Figure.sum([fate.expected for fate in fates])
    rare = RARE * sum(fate.weight.sum() for fate in fates) / FUTURES
    agree(found.expected, Figure(expected.value, ERRORS * found.expected_error + rare))
    errors = [fate.error for fate in fates]
    lowest = 2 * max(errors) - sum(errors)
    assert 0.85 * lowest - rare <= found.expected_error <= 1.15 * sum(errors) + rare
    agree(found.baseline, Figure.sum([fate.expected for fate in oracle.fates(Plan())]))
    risks = [fate.risk for fate in fates]
    agree(found.extinction_risk, Figure(*np.max(risks, axis=0)))
    assert found.cost == oracle.world.cost(plan)
    assert (found.boundary, found.pieces) == pytest.approx(oracle.world.outline(plan), rel=1e-5)
    check_objective(oracle, plan, found.objective, buy_year)


def check_objective(oracle, plan, found, buy_year=None):
    cheapest = oracle.world.goal is Goal.CHEAPEST
    agree(found, Figure(oracle.world.cost(plan), 0) if cheapest else oracle.value(plan, buy_year))


def check_result(oracle, result, buy_year=None):
    plan = plan_in(result.plan, result.releases)
    check_totals(oracle, plan, result, buy_year)
    assert len(result.plan) == len(plan.parcels) + len(plan.offers)
    assert result.count == len({*plan.parcels, *(parcel for _, parcel in plan.offers)} - {0})
    assert result.plan.option_cost.sum() == oracle.world.cost(plan._replace(sites=frozenset()))
    if oracle.world.limits:
        check_coverage(oracle.world, plan, result)
    if oracle.world.offers:
        check_kinds(oracle, plan, result.kinds, buy_year)
    several, yearly = len(oracle.populations) > 1, result.yearly_occupancy()
    fates = oracle.fates(plan, buy_year), oracle.fates(Plan()), oracle.ceilings
    for one, fate, baseline, ceiling in zip(oracle.populations, *fates):

        def own(table, name=one.name):
            return table[table.species == name] if several else table

        agree(own(result.trajectory).expected, fate.totals())
        agree(own(result.trajectory).baseline, baseline.totals())
        chances = own(result.occupancy).set_index("number").p_occupied
        agree(chances[one.territories.number], fate.occupancy.at(-1))
        chances = own(yearly).set_index(["year", "territory_id"]).p_occupied.to_dict()
        ids, years = one.territories.territory_id, range(oracle.world.horizon + 1)
        agree([[chances.get((year, id_), 0) for id_ in ids] for year in years], fate.occupancy)
        if several:
            (row,) = own(result.species_results).itertuples()
            agree(row.expected, fate.expected)
            agree(row.baseline, baseline.expected)
            agree(row.ceiling, ceiling.expected)
            agree(row.extinction_risk, fate.risk)
            assert not row.ceiling or row.share == pytest.approx(row.expected / row.ceiling)
    return plan


def check_coverage(world, plan, result):
    for name, own in (("before", Plan()), ("held", plan)):
        assert list(result.coverage[name]) == [world.held(own, *one[:2]) for one in world.limits]
    broken = any(one.code == "limits_broken" for one in result.warnings)
    assert result.coverage.met.all() == world.meets_limits(plan) != broken


def check_kinds(oracle, plan, kinds, buy_year):
    world = oracle.world
    assert kinds.cost.sum() == world.cost(plan)
    for row in kinds.itertuples():
        kept = frozenset(key for key in plan.offers if world.offers[key]["kind"] != row.kind)
        less = Plan(
            *(
                own - own if row.kind == kind else own
                for own, kind in zip(plan, ("buy", "release"))
            ),
            kept,
        )
        assert row.cost == world.cost(plan) - world.cost(less)
        years = buy_year and {k: v for k, v in buy_year.items() if k in {*less.parcels, *kept}}
        whole, without = oracle.value(plan, buy_year), oracle.value(less, years)
        unit = world.target if world.goal is Goal.CHEAPEST and len(world.names) == 1 else 1
        agree(row.gain / unit, Figure(whole.value - without.value, whole.margin + without.margin))


def check_choice(oracle, plan, budget, loss=0.0, plans=None):
    """The plan is allowed, and at most `loss` percent behind the best one."""
    world, value = oracle.world, oracle.value(plan)
    plans = world.plans() if plans is None else plans
    assert plan in plans
    if world.goal is Goal.CHEAPEST:
        assert value.high + value.margin / ERRORS >= 1
        assert world.cost(plan) <= least_cost(oracle) * (1 + loss / 100)
    else:
        assert world.cost(plan) <= budget
        assert value.high >= oracle.best(budget, plans).value * (1 - MISSED) * (1 - loss / 100)


def least_cost(oracle):
    """Of the plans that reach the targets beyond doubt."""
    plans = [plan for plan in oracle.world.plans() if oracle.value(plan).low >= 1 + MISSED]
    return min(map(oracle.world.cost, plans), default=np.inf)


def check_proof(oracle, plan, budget, found):
    """The limit may fail one time in twenty, but only by chance, and so only by little."""
    value, best = oracle.value(plan), oracle.best(budget)
    assert value.high >= best.value * (1 - found.gap_limit / 100)
    assert found.upper_bound >= best.low * (1 - found.gap_limit / 100 + found.gap / 100)
    assert found.upper_bound * (1 - found.gap / 100) == pytest.approx(found.objective)


def check_scores(oracle, plan, scores):
    world = oracle.world
    for row in scores.itertuples():
        if row.parcel_id in world.for_sale and row.parcel_id in plan.parcels:
            assert row.plan_state == "chosen"
        if row.parcel_id in world.for_sale and world.goal is not Goal.CHEAPEST:
            more, less = world.buying(plan, [row.parcel_id]), plan.less([row.parcel_id])
            more, less = oracle.value(more), oracle.value(less)
            margin = ERRORS * row.effect_se + more.margin + less.margin
            agree(row.effect, Figure(more.value - less.value, margin))


def check_option_scores(oracle, plan, scores):
    world = oracle.world
    for key, row in zip(keys_in(scores), scores.itertuples()):
        assert (row.plan_state != "not chosen") == (key in plan.offers)
        more, less = (
            plan._replace(offers=own) for own in (plan.offers | {key}, plan.offers - {key})
        )
        alone = len(world.protected(more)) == len(set(world.protected(more)))
        if alone and world.goal is not Goal.CHEAPEST and row.effect == row.effect:
            more, less = oracle.value(more), oracle.value(less)
            margin = ERRORS * row.effect_se + more.margin + less.margin
            agree(row.effect, Figure(more.value - less.value, margin))


def loss_in(year, oracle, plan, buy_year):
    """What waiting loses, in percent."""
    now = oracle.value(plan, year=year)
    if not now.value:
        return Figure(0, 0)
    kept = oracle.value(plan, buy_year, year).over(now)
    return Figure(100 * (1 - kept.value), 100 * kept.margin)


@job
def plan(study, oracle, random):
    world = oracle.world
    budget = None if world.goal is Goal.CHEAPEST else some_budget(world, random)
    result = study.plan(budget, scores=random.random() < 0.3, **question_of(world))
    chosen, loss = check_result(oracle, result), world.search.get("compactness", 0)
    check_choice(oracle, chosen, budget, loss)
    if budget is None:
        assert result.cost_bound <= min(least_cost(oracle), result.cost)
    else:
        check_proof(oracle, chosen, budget, result)
    # A result brings its releases and its goal, and meets the same futures again.
    again = study.evaluate(result, test_cascades=FUTURES)
    for name in ("expected", "cost", "objective"):
        assert getattr(again, name) == pytest.approx(getattr(result, name)), name
    if result.parcel_scores is not None:
        check_scores(oracle, chosen, result.parcel_scores)
    if result.option_scores is not None:
        check_option_scores(oracle, chosen, result.option_scores)
    if world.limits and budget is not None and not world.search.get("compactness"):
        free = oracle.best(budget, world.possible_plans())
        assert free.low * (1 - 3 * MISSED) <= result.without_limits <= free.high
    if result.buying_only is not None and budget is not None:
        fewest = min(len(one.offers) for one in world.plans())
        best = oracle.best(budget, [one for one in world.plans() if len(one.offers) == fewest])
        assert best.low * (1 - MISSED) <= result.buying_only <= best.high
    if result.alternative_count:
        others = [rows for _, rows in result.alternative_plans.groupby("plan")]
        plans = [plan_in(rows, result.releases) for rows in others]
        assert len({chosen, *plans}) - 1 == result.alternative_count <= world.search["alternatives"]
        for other, rows in zip(plans, others):
            check_objective(oracle, other, rows.objective)
            assert set(rows.plan_cost) == {world.cost(other)}
            further = world.search["alternative_loss"]
            check_choice(oracle, other, budget, loss + further + loss * further / 100)
    return result


@job
def evaluate(study, oracle, random):
    given = some_plan(oracle.world, random)
    parcels, sites = frames_of(oracle.world, given)
    result = study.evaluate(parcels, releases=sites, **terms_of(oracle.world))
    assert check_result(oracle, result) == given
    return result


@job
def compare(study, oracle, random):
    world = oracle.world
    plans = [some_plan(world, random) for _ in range(2)]
    (parcels, sites), (others, other_sites) = (frames_of(world, one) for one in plans)
    third = some_plan(world, random)._replace(sites=frozenset())
    more, _ = frames_of(world, third)
    result = study.compare(
        parcels, others, more, releases=sites, other_releases=other_sites, **terms_of(world)
    )
    assert [result.cost, result.other_cost] == list(map(world.cost, plans))
    for one, found in zip(plans, (result.expected, result.other_expected)):
        agree(found, Figure.sum([fate.expected for fate in oracle.fates(one)]))
    for one, row in zip([*plans, third], result.plans.itertuples()):
        agree(row.expected, Figure.sum([fate.expected for fate in oracle.fates(one)]))
        assert row.cost == world.cost(one)
    assert len(result.plans) == 3
    one, other = map(oracle.value, plans)
    unit = world.target if world.goal is Goal.CHEAPEST and len(world.names) == 1 else 1
    agree(result.difference / unit, Figure(one.value - other.value, one.margin + other.margin))
    assert result.difference_error / unit <= (one.margin + other.margin) / ERRORS * 1.15
    first, second = (one.parcels | one.offers for one in plans)
    changes = {"added": first - second, "dropped": second - first, "kept": first & second}
    found = dict(zip(keys_in(result.parcels), result.parcels.change))
    assert found == {parcel: change for change, own in changes.items() for parcel in own}
    return result


@job
def budgets(study, oracle, random):
    world, nested = oracle.world, random.random() < 0.5
    limits = sorted({some_budget(world, random) for _ in range(3)})
    result = study.budgets(limits, nested=nested, **question_of(world))
    assert list(result.curve.budget) == limits

    def bought(frame, budget):
        if frame is None or frame.empty:
            return frame
        return frame[[f"{budget:g}" in own.split(", ") for own in frame.budgets]]

    chain = [plan_in(bought(result.parcels, one), bought(result.releases, one)) for one in limits]
    loss = world.search.get("compactness", 0)
    for step, (row, chosen) in enumerate(zip(result.curve.itertuples(), chain)):
        check_totals(oracle, chosen, row)
        check_proof(oracle, chosen, row.budget, row)
        allowed = world.plans()
        if nested:
            allowed = [one for one in allowed if all(map(one.holds, chain[:step]))]
            allowed = [
                one for one in allowed if all(later.holds(one) for later in chain[step + 1 :])
            ]
            unnested = oracle.value(chosen).high + row.nesting_loss
            assert unnested >= oracle.best(row.budget).low * (1 - MISSED) * (1 - loss / 100)
        check_choice(oracle, chosen, row.budget, loss, allowed)
    return result


@job
def schedule(study, oracle, random):
    world, given = oracle.world, some_plan(oracle.world, random)
    tolerance, rate = random.choice([1.0, 10.0, 30.0]), random.choice([3.0, 10.0])
    at_once = world.cost(Plan(sites=given.sites))
    yearly = max(at_once, world.cost(given) / 3) if random.random() < 0.3 else None
    last_year_only = random.random() < 0.4 and world.goal is not Goal.MOST_OVER_THE_YEARS
    parcels, sites = frames_of(world, given)
    result = study.schedule(
        parcels,
        releases=sites,
        tolerance=tolerance,
        yearly_budget=yearly,
        discount_rate=rate,
        last_year_only=last_year_only,
        **terms_of(world),
    )
    years = dict(zip(keys_in(result.plan), result.plan.buy_year))
    assert check_result(oracle, result, years) == given

    losses = [loss_in(year, oracle, given, years) for year in range(world.horizon + 1)]
    counted = losses[-1:] if last_year_only else losses
    agree(result.final_loss, losses[-1])
    assert max(one.low for one in counted) <= result.loss <= max(one.high for one in counted)
    if not yearly:
        assert result.loss <= tolerance
        assert oracle.value(given, years).high >= oracle.value(given).low * (1 - tolerance / 100)

    paid, due = np.zeros((2, max(years.values()) + 1))
    loss = oracle.populations[0].loss
    each = {key: Plan(offers={key}) if key in world.offers else Plan({key}) for key in years}
    protected_in = {p: years[key] for key, one in each.items() for p in world.protected(one)}
    for key, year in years.items():
        alone = each[key]
        due[year] += world.cost(alone)
        parcel, is_offer = (key[1], True) if key in world.offers else (key, False)
        required = (
            world.offers[key].get("required") if is_offer else key in world.having("required")
        )
        risk = 0 if required or parcel in (0, *world.having("conserved")) else loss[parcel - 1] % 1
        exposed = min(year, protected_in.get(parcel, year))
        paid[year] += world.cost(alone) * (1 - risk) ** exposed
    present = at_once + paid @ (1 + rate / 100) ** -np.arange(len(paid))
    assert result.present_value == pytest.approx(present)
    assert result.spending.present_value.sum() == pytest.approx(present)
    assert result.saving == pytest.approx(result.cost - present)
    assert not yearly or all(at_once + due.cumsum() <= yearly * np.arange(1, len(due) + 1) + 1e-9)
    return result


@job
def price(study, oracle, random):
    world, budget = oracle.world, some_budget(oracle.world, random)
    offer = frozenset(random.choice(world.for_sale, random.integers(1, 3), replace=False))
    offered, asking = world.parcels.loc[sorted(offer)], random.choice([None, 1.0, 6.0])
    without = [
        one for one in world.plans() if not one.parcels & offer and world.cost(one) <= budget
    ]
    if not without or not any(offer <= one.parcels for one in world.plans()):
        with pytest.raises(InputError, match=r"[Tt]he offer"):
            study.price(offered, budget, asking_price=asking, **question_of(world))
        return study.evaluate(offered, **terms_of(world))
    result = study.price(offered, budget, asking_price=asking, **question_of(world))
    if asking:
        cost = world.parcels.cost.mask(world.parcels.index.isin(offer), asking / len(offer))
        world = replace(world, parcels=world.parcels.assign(cost=cost))
        oracle = Oracle(world)
    assert result.asking_price == world.cost(Plan(offer))
    others = [one for one in world.plans() if not one.parcels & offer and world.cost(one) <= budget]
    taken = [one for one in world.plans() if offer <= one.parcels]
    taken = [one for one in taken if world.cost(one.less(offer)) <= budget]
    rival, loss = oracle.best(budget, others), world.search.get("compactness", 0)

    def limit(matches):
        costs = [world.cost(one.less(offer)) for one in taken if matches(oracle.value(one))]
        return budget - min(costs, default=budget)

    least = limit(lambda value: value.low > rival.high * (1 + MISSED))
    most = limit(lambda value: value.high >= rival.low * (1 - MISSED) * (1 - loss / 100))
    assert least - PRICE_STEP * budget <= result.price_limit <= most
    assert result.price_high >= least
    assert result.price_low <= result.price_limit <= result.price_high
    chosen = check_result(oracle, result)
    assert not offer <= chosen.parcels or result.asking_price <= result.price_limit
    check_choice(oracle, chosen, budget, loss, taken if offer <= chosen.parcels else others)
    assert offer <= chosen.parcels or result.asking_price > least - PRICE_STEP * budget
    return result
