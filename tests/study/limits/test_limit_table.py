"""The table of limits, as people type it."""

import pandas
import pytest

import spreadwise
from spreadwise import InputError
from support.limits import FIELDS, countryside, limits
from support.notices import codes_of, text_of


def study_of(table, **fields):
    return spreadwise.create_study(countryside(0).assign(**fields), limits=table, **FIELDS)


def coverage_of(study):
    return study.evaluate([2, 9]).coverage


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (("a", "mars", 3), "names no field of the parcels.*'mars'.*marsh"),
        (("a", "marsh", 3, None, "North"), "matches no parcel.*'North'.*East, West"),
        (("a", "marsh", -3), "'at_least' has negative amounts"),
        (("a", "marsh", "130%"), "above 100%"),
        (("a", "marsh", "some"), "not numbers"),
        (("a", "marsh", 9, 3), "more than at_most"),
        (("a", "cost", "60%", "50%"), "more than at_most"),
        (("a", "marsh", None), "neither at_least nor at_most"),
        (("a", "county", 3), "'county' has values that are not numbers"),
        (("a", "debt", 3), r"'debt' has negative amounts \(parcel 1: -1"),
    ],
)
def test_a_faulty_row_is_refused_when_it_is_given_and_when_it_is_edited_in(row, words):
    with pytest.raises(InputError, match=words):
        study_of(limits(row), debt=-1)
    with pytest.raises(InputError, match=words):
        study_of(limits(("a", "marsh", 3)), debt=-1).replace(limits=limits(row))


def test_half_a_group_is_refused():
    with pytest.raises(InputError, match="only one of where_field and where_value"):
        study_of(limits(("a", "marsh", 3)).assign(where_field="county"))
    with pytest.raises(InputError, match="'where_field' names no field"):
        study_of(limits(("a", "marsh", 3)).assign(where_field="shire", where_value="East"))


def test_a_fraction_is_pointed_out_in_every_answer():
    study = study_of(limits(("a", "marsh", 0.3)))
    for source in (study, study.plan()):
        assert "write 30%" in text_of("share_as_a_fraction", source.warnings)
    assert "share_as_a_fraction" not in codes_of(study_of(limits(("a", "rare", 0.3)), rare=0.1))


def test_a_spreadsheet_gives_the_same_limits_as_a_frame(tmp_path):
    (tmp_path / "limits.csv").write_text(
        "Our limits\nName;Field;At least;At most;Where field;Where value\n"
        "Marsh;MARSH;12,5 %;;;\nHeath;heath;2,125;;County;east\nTotal;cost;;1,5k;;\n;;;;;\n"
    )
    rows = ("Marsh", "marsh", "12.5%"), ("Heath", "heath", 2.125, None, "East")
    frame = limits(*rows, ("Total", "cost", None, 1500))
    expected = coverage_of(study_of(frame))
    assert list(expected.at_least[1:2]) + list(expected.at_most[2:]) == [2.125, 1500]
    pandas.testing.assert_frame_equal(
        coverage_of(study_of(frame[:1]).replace(limits=frame)), expected
    )
    text = (tmp_path / "limits.csv").read_text().replace("2,125", "2,1250")
    (tmp_path / "limits.csv").write_text(text)
    pandas.testing.assert_frame_equal(coverage_of(study_of(tmp_path / "limits.csv")), expected)


@pytest.mark.parametrize("value", [True, 1, 1.0, "yes", "TRUE"])
def test_a_group_may_be_a_yes_or_no_field(value):
    table = limits(("a", "count", 1)).assign(where_field="wet", where_value=value)
    assert list(coverage_of(study_of(table, wet=[True] * 5 + [False] * 7)).total) == [5]


def test_doubts_about_the_table_are_told():
    study = study_of(limits(("a", "gaps", 1)).assign(group="East"), gaps=[None] + [2] * 11)
    assert {"unknown_limit_fields", "empty_amounts"} <= set(codes_of(study))
    assert list(coverage_of(study).total) == [22]
