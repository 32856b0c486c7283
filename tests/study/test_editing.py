"""A study that was edited by hand gives the changed answer, or an error that says where."""

from dataclasses import replace

import pandas
import pytest
import shapely

import spreadwise
from support.estate import BEST
from support.notices import codes_of, text_of
from support.studies import BUDGET, SEARCH, SPECIES, edit, numbers_of, study_of

pytestmark = pytest.mark.through("python")


def edited(estate, script, species=1, **changes):
    study_of(estate, species, **changes).save(path := estate.path(".gpkg"))
    return spreadwise.open_study(edit(path, script))


def parcel(name, change):
    return f"UPDATE parcels SET {change} WHERE parcel_id = '{name}';"


def setting(name, value):
    return f"UPDATE about SET value = {value} WHERE name = '{name}';"


#: An edit, and the inputs that say the same.
EDITS = {
    "price": (parcel("p2", "cost = 3e6"), lambda e: {"parcels": e.changed("cost", p2=3e6)}),
    "price as text": (
        parcel("p2", "cost = '3,000,000'"),
        lambda e: {"parcels": e.changed("cost", p2=3e6)},
    ),
    "no price": (parcel("p2", "cost = ''"), lambda e: {"parcels": e.changed("cost", p2=None)}),
    "locks": (
        parcel("p2", "excluded = 'yes'") + parcel("p7", "required = 1, excluded = NULL"),
        lambda e: {"excluded": e.parcels.iloc[[2]], "required": e.parcels.iloc[[7]]},
    ),
    "reserve": (parcel("p1", "conserved = 1"), lambda e: {"parcels": e.changed("conserved", p1=1)}),
    "general loss": (setting("loss_rate", 0.1), lambda e: {"loss_rate": 0.1}),
    "occupied": (
        "UPDATE territories SET occupied = nullif(territory_id IN (1, 48), 0)",
        lambda e: {"territories": e.territories.assign(occupied=[1, *[0] * 46, 1])},
    ),
    "fewer territories": (
        "DELETE FROM territories WHERE territory_id > 40",
        lambda e: {"territories": e.territories.head(40)},
    ),
    "species and settings": (
        "UPDATE species SET extinction = 0.2;" + setting("horizon", 8) + setting("seed", 3),
        lambda e: {"species": replace(SPECIES, extinction=0.2, horizon=8, seed=3)},
    ),
    "a scenario": (
        "INSERT INTO species (species, weight, extinction) VALUES ('species', 3, 0.3)",
        lambda e: {"scenarios": pandas.DataFrame({"weight": [1, 3], "extinction": [0.1, 0.3]})},
    ),
    "nothing that counts": (
        "ALTER TABLE parcels ADD owner TEXT; ALTER TABLE parcels RENAME cost TO COST;"
        "UPDATE territories SET parcel_ids = NULL, species = NULL, weight = NULL;"
        "INSERT INTO about (name) VALUES (NULL); INSERT INTO species (species) VALUES (NULL)",
        lambda e: {},
    ),
}


@pytest.mark.parametrize("case", EDITS)
def test_an_edit_gives_the_answer_of_inputs_that_say_the_same(estate, case):
    script, inputs = EDITS[case]
    studies = edited(estate, script), study_of(estate, **inputs(estate))
    by_hand, direct = (numbers_of(one.plan(2 * BUDGET / 1.5, search=SEARCH)) for one in studies)
    assert by_hand == direct


ROW = "UPDATE territories SET {} WHERE fid = 50"
COPY = "INSERT INTO {0} ({1}) SELECT {1} FROM {0} WHERE fid = 3"
#: An edit of a study of two species, and what the error must name.
FAULTS = [
    (parcel("p2", "cost = 'ask Ann'"), "'parcels'.*'cost'.*p2"),
    (parcel("p2", "cost = -5"), "'parcels'.*'cost'.*p2"),
    (parcel("p2", "cost = 9e999"), "'parcels'.*'cost'.*p2"),
    (parcel("p2", "cost = NULL, required = 1"), "'parcels'.*'cost'.*p2"),
    (parcel("p2", "required = 1, excluded = 1"), "'parcels'.*p2"),
    (parcel("p2", "conserved = 'soon'"), "'parcels'.*'conserved'.*p2"),
    (parcel("p2", "loss_rate = 5"), "'parcels'.*'loss_rate'.*p2"),
    (parcel("p2", "parcel_id = NULL"), "'parcels'.*'parcel_id'.*row 3"),
    (COPY.format("parcels", "geom, parcel_id, cost"), "'parcels'.*'parcel_id'.*row 13"),
    ("DELETE FROM parcels WHERE parcel_id = 'p2'", "'territories'.*'parcel_ids'.*row 17"),
    (ROW.format("occupied = 1.5"), "'territories'.*'occupied'.*row 50"),
    (ROW.format("occupied = 'maybe'"), "'territories'.*'occupied'.*row 50"),
    (ROW.format("species = 'c'"), "'territories'.*'species'.*row 50"),
    (ROW.format("species = NULL"), "'territories'.*'species'.*row 50"),
    (ROW.format("weight = 'two'"), "'territories'.*'weight'.*row 50"),
    (ROW.format("extinction = 2"), "'territories'.*'extinction'.*row 50"),
    (ROW.format("size = -1"), "'territories'.*'size'.*row 50"),
    (ROW.format("from_year = 'later'"), "'territories'.*'from_year'.*row 50"),
    (ROW.format("territory_id = 1"), "'territories'.*'territory_id'.*row 50"),
    (ROW.format("needs = 'burning'"), "'territories'.*'needs'.*row 50"),
    ("UPDATE territories SET occupied = 0 WHERE species = 'b'", "b: .*'territories'"),
    ("UPDATE species SET alpha = 'high' WHERE fid = 2", "'species'.*'alpha'.*species b"),
    ("UPDATE species SET extinction = 1.5 WHERE fid = 2", "'species'.*'extinction'.*species b"),
    ("UPDATE species SET importance = -1 WHERE fid = 2", "'species'.*'importance'.*species b"),
    ("UPDATE species SET species = NULL WHERE fid = 2", "'species'.*row 2"),
    ("DELETE FROM species WHERE fid = 2", "'territories'.*'species'.*row 49"),
    ("INSERT INTO species (species) VALUES ('c')", "'c' has no territory in 'territories'"),
    (setting("horizon", "'long'"), "'about', row 5"),
    (setting("horizon", 2.5), "'about', row 5"),
    (setting("horizon", "NULL"), "'about'.*row 5"),
    (setting("loss_rate", 2), "'about', row 7"),
    ("INSERT INTO about (name, value) VALUES ('Seed', 2)", "'about', rows 6 and"),
]


@pytest.mark.parametrize(("script", "named"), FAULTS)
def test_a_faulty_edit_is_refused_with_its_table_and_row(estate, script, named):
    with pytest.raises(spreadwise.InputError, match=named):
        edited(estate, script, 2)


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ("ALTER TABLE species RENAME extinction TO note", "default_parameters"),
        ("UPDATE species SET extinction = NULL", "default_parameters"),
        ("ALTER TABLE species RENAME importance TO worth", "unused_field"),
        ("INSERT INTO about (name, value) VALUES ('budget', 5)", "unknown_setting"),
        ("ALTER TABLE releases RENAME TO sites", "table_removed"),
        ("ALTER TABLE species ADD threshold REAL DEFAULT 0.9", "territories_stay"),
        (ROW.format("parcel_ids = 'p9'"), "territory_elsewhere"),
        (
            "INSERT INTO parcels (geom, parcel_id, conserved) "
            "SELECT geom, 'new reserve', 1 FROM parcels WHERE fid = 3",
            "territory_elsewhere",
        ),
    ],
)
def test_every_answer_warns_of_a_doubtful_edit(estate, script, code):
    sites = estate.territories.iloc[[18]].assign(species="a")
    study = edited(estate, script, 2, release_sites=sites, release_cost=5)
    assert code in codes_of(study)
    assert code in codes_of(study.evaluate(BEST, test_cascades=10))


@pytest.mark.parametrize(
    ("script", "named"),
    [
        ("UPDATE links SET probability = 2", "'links'.*'probability'.*row 1"),
        ("DELETE FROM territories WHERE fid = 9", "'links'.*'to_id'.*row 1"),
        ("UPDATE releases SET release_cost = 'free'", "'releases'.*'release_cost'.*row 1"),
    ],
)
def test_links_and_releases_are_checked_too(estate, script, named):
    links = pandas.DataFrame({"from_id": [5], "to_id": 9, "probability": 0.5})
    with pytest.raises(spreadwise.InputError, match=named):
        edited(
            estate, script, links=links, release_sites=estate.territories.tail(1), release_cost=5
        )


def test_a_split_parcel_is_pointed_out_until_its_territories_follow(estate):
    study = study_of(estate)
    parcels, (west, south, east, north) = study.parcels, study.parcels.geometry[2].bounds
    parcels = pandas.concat([parcels, parcels.iloc[[2]].assign(parcel_id="new")], ignore_index=True)
    parcels.loc[2, "geometry"] = shapely.box(west, south, west + 500, north)
    parcels.loc[12, "geometry"] = shapely.box(west + 500, south, east, north)
    split = study.replace(parcels=parcels)
    assert "row 21: 'p2'; row 22: 'p2')" in text_of("territory_elsewhere", split.warnings)

    placed = split.replace(territories=split.territories.assign(parcel_ids=None))
    half, both = (placed.evaluate(plan, test_cascades=50) for plan in (BEST, [*BEST, "new"]))
    assert half.expected < both.expected == study.evaluate(BEST, test_cascades=50).expected
    assert not placed.warnings


def test_a_table_is_a_copy_and_replacing_it_leaves_the_study_alone(estate):
    study = study_of(estate)
    study.parcels["cost"] = 0
    cheap = study.replace(parcels=study.parcels.assign(cost=1))
    assert [one.evaluate(BEST, test_cascades=10).cost for one in (study, cheap)] == [3_550_000, 3]
    with pytest.raises(TypeError, match="no table 'parcel'"):
        study.replace(parcel=study.parcels)


@pytest.mark.parametrize(
    ("parcels", "cause"), [(["p1", "q"], "lacks: q"), (7, "lacks: 7"), ([True, False], "True or")]
)
def test_parcels_are_named_by_their_ids_only(estate, parcels, cause):
    with pytest.raises(spreadwise.InputError, match=cause):
        study_of(estate).plan(BUDGET, excluded=parcels)
