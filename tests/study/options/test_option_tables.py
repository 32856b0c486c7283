"""Tables of options as people type them, and what is refused."""

import pandas
import pytest

import spreadwise
from support.options import QUICK, actions_of, offer, route_study
from support.routes import routes

LAND = {"S": (0, 1), "A": (10, 3), "B": (10, 3)}
GOOD = offer("easement", "protect", cost_share=0.5)

FAULTS = [
    (offer("x", "lease", cost=1), "'kind' is not a kind of option"),
    (offer("x", None, cost=1), "'kind' is not a kind of option"),
    (offer(None, "protect", cost=1), "'option' is empty"),
    (offer("Buy", "protect", cost=1), "has the name 'buy'"),
    (offer("x", "protect", "Z", cost=1), "has IDs that are not in 'parcels'"),
    (offer("x", "manage", cost=1, factor=0.5, species="owl"), "names no species"),
    (offer("x", "manage", cost=1, factor=1.2), "'factor' is above 1"),
    (offer("x", "manage", cost=1, factor=-0.2), "'factor' has negative values"),
    (offer("x", "manage", cost=1), "has no factor"),
    (offer("x", "protect"), "has no cost"),
    (offer("x", "protect", cost=1, cost_share=0.5), "has several costs"),
    (offer("x", "protect", cost=-1), "'cost' has negative values"),
    (offer("x", "protect", cost="soon"), "'cost'"),
    (offer("x", "protect", cost=1, failure_rate=5), "not a percentage"),
    (offer("x", "protect", cost=1, years=0), "not a possible number of years"),
    (offer("x", "protect", cost=1, years=2040), "years of the calendar"),
    (offer("x", "restore", cost=1, delay=1.5), "not a possible number of years"),
    (offer("x", "restore", cost=1, success=80), "not a percentage"),
    (offer("x", "connect", "A", cost=1), "A crossing has no parcel"),
    (offer("x", "connect", cost_share=0.1), "a crossing needs a cost"),
    (offer("Easement", "protect", cost=1), "repeats an option"),
    (offer("easement", "restore", "A", cost=1), "differs from an earlier row"),
    (offer("x", "protect", cost=1, required=1), "marks a row without a parcel"),
    (offer("x", "protect", "A", cost=1, required=1, excluded=1), "also excluded"),
    (offer("x", "protect", "S", cost=1, required=1), "is conserved already"),
]


@pytest.mark.parametrize(("row", "cause"), FAULTS)
def test_a_faulty_row_is_named_with_its_cause(row, cause):
    rows = pandas.DataFrame([GOOD, row], index=[40, 41])
    with pytest.raises(spreadwise.InputError, match=f"{cause}") as raised:
        route_study(LAND, "SA", options=rows)
    assert "41" in str(raised.value)
    with pytest.raises(spreadwise.InputError, match=f"{cause}") as raised:
        route_study(LAND, "SA").replace(options=rows)
    assert "'options'" in str(raised.value)


@pytest.mark.parametrize(
    ("rows", "further", "cause"),
    [
        ([], {"needs": {"A-1": "p"}}, r"'needs' names no option of the kind restore \(\w+ 2: 'p'"),
        ([GOOD], {"needs": {"A-1": "easement"}}, "names no option of the kind restore"),
        ([offer("p", "restore", "B", cost=1)], {"needs": {"A-1": "p"}}, "of the territory lacks"),
        ([offer("p", "restore", cost=1)], {"needs": {"S-0": "p"}}, "for occupied territories"),
        ([GOOD], {"crossings": {"A": "bridge"}}, "'option' names no option of the kind connect"),
        ([offer(str(n), "protect", cost=1) for n in range(5)], {}, "more than the limit of 4"),
        ([GOOD], {"restorable_values": "3"}, "no restorable land can be derived"),
    ],
)
def test_what_no_option_meets_is_refused(rows, further, cause):
    with pytest.raises(spreadwise.InputError, match=cause):
        route_study(LAND, "SA", *rows, **further)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        (offer("x", "protect", cost=1, factor=0.5), "'factor' is not used"),
        (offer("x", "protect", cost=1, colour="red"), "were not used: colour"),
        (offer("x", "protect", cost_share=40), "costs more than buying it"),
        (offer("x", "protect", "S", cost=1), "is conserved already"),
        (offer("x", "connect", cost=1), "no link names it"),
        (offer("x", "restore", cost=1), "no territory on its land needs it"),
        (offer("x", "manage", cost_share=0.1, factor=0.5), "price of their reserve is 0"),
    ],
)
def test_a_doubtful_row_gets_a_warning(row, warning):
    assert [one for one in route_study(LAND, "SA", row).warnings if warning in one]
    assert not [one for one in route_study(LAND, "SA", GOOD).warnings if warning in one]


def test_a_row_for_one_parcel_that_drops_the_terms_gets_a_warning():
    study = route_study(LAND, "SA", {**GOOD, "years": 9}, offer("easement", "protect", "A", cost=1))
    assert [one for one in study.warnings if "'years' is empty for a single parcel" in one]


def test_a_file_from_a_spreadsheet_gives_the_same_study_and_keeps_it(tmp_path):
    path = tmp_path / "options.csv"
    header = "Our options;;;;\n\nOption; Kind ;Parcel ID;Cost Share;Failure rate\n"
    text = f"{header}Éase;Protect;;50 %;0,02\n;;;;\n"
    path.write_bytes(text.encode("cp1252"))
    study = route_study(LAND, "SA SB", options=path)
    (row,) = study.options.to_dict("records")
    assert (row["option"], row["kind"], row["cost_share"], row["failure_rate"]) == (
        "Éase",
        "protect",
        0.5,
        0.02,
    )
    study.save(tmp_path / "study.gpkg")
    again = spreadwise.open_study(tmp_path / "study.gpkg")
    assert actions_of(again.plan(10, search=QUICK)) == [("Éase", "A"), ("Éase", "B")]
    assert list(again.replace(options=None).plan(10, search=QUICK).plan.option) == ["buy"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("lease", "A")], "names an unknown option"),
        ([("easement", "Z")], "has IDs that are not in"),
        ([("easement", None)], "has empty IDs"),
        ([("easement", "A"), ("buy", "A")], "in more than one way"),
        ([("care", "B")], "where the study does not offer it"),
    ],
)
def test_a_plan_that_cannot_be_is_refused(rows, cause):
    study = route_study(LAND, "SA", GOOD, offer("care", "manage", "A", cost=1, factor=0.5))
    with pytest.raises(spreadwise.InputError, match=cause):
        study.evaluate(pandas.DataFrame(rows, columns=["option", "parcel_id"]))


def test_a_plan_with_options_is_not_taken_for_purchases_without_its_study():
    found = route_study(LAND, "SA SB", GOOD).plan(10, search=QUICK)
    parcels, territories, links = routes(LAND, "SA SB")
    with pytest.raises(spreadwise.InputError, match="use the study that the plan was made with"):
        spreadwise.evaluate_plan(parcels, territories, found.plan, links=links)


def test_a_field_option_of_the_parcels_is_their_own():
    study = route_study(LAND, "SA", GOOD)
    study = study.replace(parcels=study.parcels.assign(option="first refusal"))
    assert study.evaluate(study.parcels.iloc[1:2]).cost == study.evaluate(["A"]).cost == 10
    found = study.plan(5, search=QUICK)
    assert (list(found.plan.option), list(found.plan.option_2)) == (["easement"], ["first refusal"])
    assert study.evaluate(found).cost == 5
