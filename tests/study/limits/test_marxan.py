"""Marxan folders, in the forms that its tools and its users write."""

import pytest

import spreadwise
from spreadwise import InputError
from support.limits import squares
from support.notices import codes_of, text_of

SETTINGS = """Input file for our reserve

General Parameters
BLM 2.50000000000000E-0001
NUMREPS 10

Input Files
INPUTDIR input
SPECNAME spec.dat
PUNAME pu.dat
PUVSPRNAME puvspr.dat
BOUNDNAME bound.dat
"""
FILES = {
    "pu": "id,cost,status\n3,2.5,0\n1,4,2\n2,1.125,1\n4,0.5,3\n5,9,0\n",
    "spec": "id,prop,target,spf,name\n10,0.5,0,1,Oak\n20,0,3,5,Sedge\n",
    "puvspr": "species,pu,amount\n10,1,2\n20,2,1.5\n10,3,4\n20,3,2\n10,4,4\n20,4,9\n20,5,4\n",
}


def folder(place, settings=SETTINGS, change=str, inside="input", **files):
    (place / inside).mkdir(parents=True, exist_ok=True)
    for name, text in {**FILES, **files}.items():
        (place / inside / f"{name}.dat").write_bytes(change(text).encode())
    if settings:
        (place / "input.dat").write_text(settings)
    return place / "input.dat"


def study_of(path, count=5, **settings):
    return spreadwise.create_study(squares(count, 1), marxan=path, **{"id_field": "id", **settings})


def check(study):
    assert list(study.parcels.cost) == [4, 1.125, 2.5, 0.5, 9]
    result = study.plan()
    assert (sorted(result.plan.parcel_id), result.cost) == ([2, 3], 3.625)
    figures = result.coverage[["total", "before", "held", "at_least"]]
    assert figures.values.tolist() == [[10, 2, 6, 5], [16.5, 0, 3.5, 3]]
    assert list(result.marxan_solution.SOLUTION) == [1, 1, 1, 0, 0]
    return study


def quoted_heading(text):
    heading, rest = text.split("\n", 1)
    return '"' + heading.replace(",", '","') + f'"\n{rest}'


def with_row_names(text):
    heading, *rows = quoted_heading(text).replace(",", " ").splitlines()
    return "\n".join([heading, *(f'"{number}" {row}' for number, row in enumerate(rows, 1))])


FORMS = {
    "commas": str,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "tabs that line up": lambda text: text.replace(",", "\t\t"),
    "commas and spaces": lambda text: text.replace(",", ", "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "another separator in the heading": lambda text: text.replace(
        ",", "\t", text.split()[0].count(",")
    ),
    "trailing separators": lambda text: text.replace("\n", ",\n") + ",,,\n",
    "windows": lambda text: "\ufeff" + text.replace("\n", "\r\n") + "\r\n\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "capitals": str.upper,
    "quoted": quoted_heading,
    "r": with_row_names,
    "ids as decimals": lambda text: text.replace("\n10,", "\n1e+01,").replace("\n3,", "\n3.000,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_separator_gives_the_same_problem(form, tmp_path):
    check(study_of(folder(tmp_path, change=FORMS[form])))


@pytest.mark.parametrize(
    "amounts",
    [
        "pu,species,amount\n1,10,2\n3,10,4\n4,10,4\n2,20,1.5\n3,20,2\n4,20,9\n5,20,4",
        FILES["puvspr"].split("\n", 1)[1],
        FILES["puvspr"].replace("species,pu,amount", "a,b,c"),
        "pu,10,20\n1,2,0\n2,0,1.5\n3,4,2\n4,4,9\n5,,4",
        "10 20\n1 2 0\n2 0 1.5\n3 4 2\n4 4 9\n5 0 4",
    ],
)
def test_the_amounts_may_be_a_list_or_a_matrix(amounts, tmp_path):
    check(study_of(folder(tmp_path, puvspr=amounts)))


@pytest.mark.parametrize("written", ["C:\\Users\\Ann\\My Marxan\\Data\\INPUT\\", ".\\data\\input"])
def test_files_are_found_by_a_path_from_windows(written, tmp_path):
    settings = SETTINGS.replace("DIR input", f"DIR {written}").replace("pu.dat", "PU.DAT")
    check(study_of(folder(tmp_path, settings, inside="data/Input")))


def test_the_input_folder_of_cluz_needs_no_settings_and_no_id_field(tmp_path):
    spec = "id,name,target,spf,type\n10,Oak, old,5,1,1\n20,Sedge,3,1,1\n"
    folder(tmp_path, None, spec=spec)
    (tmp_path / "input" / "puvspr.dat").rename(tmp_path / "input" / "puvspr2.dat")
    study = check(study_of(tmp_path / "input", id_field=None))
    assert list(study.limits["name"]) == ["Oak, old", "Sedge"]


def test_a_block_fills_in_only_the_targets_that_are_not_set(tmp_path):
    files = {"spec": "id type target name\n10 1 -1 Old oak\n20 1 3 Sedge", "b": "type,prop\n1,0.5"}
    check(study_of(folder(tmp_path, f"{SETTINGS}BLOCKDEFNAME b.dat", **files)))


def test_a_number_of_occurrences_is_a_limit_too(tmp_path):
    study = study_of(folder(tmp_path, spec="id,target,targetocc\n10,0,0\n20,1,3"))
    assert sorted(study.plan().plan.parcel_id) == [2, 3, 5]


def test_a_species_gets_the_money_that_the_targets_leave(tmp_path):
    territories = squares(5, 1, occupied=True).iloc[[0, 4]]
    territories["geometry"] = territories.centroid
    species = spreadwise.Species(horizon=1, extinction=0)
    study = study_of(folder(tmp_path), species=species, territories=territories)
    search = spreadwise.Search(effort=spreadwise.Effort.QUICK)
    assert sorted(study.plan(11, search=search).plan.parcel_id) == [2, 3]
    assert sorted(study.plan(12, search=search).plan.parcel_id) == [3, 5]


def test_what_is_not_used_is_named(tmp_path):
    spec = "id,prop,spf,target2,sepnum\n10,0.5,1,0,2\n20,0.1,1,0,0"
    text = text_of("marxan_settings", study_of(folder(tmp_path, spec=spec)).warnings)
    assert all(word in text for word in ("BLM (0.25)", "spf", "sepnum", "NUMREPS"))
    assert "target2" not in text


def test_units_and_parcels_that_do_not_match_get_a_message(tmp_path):
    path = folder(tmp_path, puvspr=FILES["puvspr"] + "30,1,1\n")
    with pytest.raises(InputError, match=r"1 planning unit that no parcel .* 'id' \(5\)"):
        study_of(path, 4)
    study = study_of(path, 6)
    assert {"marxan_parcels", "marxan_strays"} <= set(codes_of(study))
    assert list(study.parcels.excluded) == [0, 0, 0, 1, 0, 1]
    with pytest.raises(InputError, match="Choose the parcel ID field"):
        spreadwise.create_study(squares(5, 1).rename(columns={"id": "key"}), marxan=path)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"spec": "id,prop\n10,30\n20,0.1"}, "line 2: '30'.*write 0.3 for 30%"),
        ({"spec": "id,name\n10,a\n20,b"}, "no targets"),
        ({"puvspr": "species,pu,amount\n10,1,-2"}, "'puvspr.dat'.*negative"),
        ({"puvspr": "species,pu,amount\n10,1,2\n10,2"}, "line 3 has 2 values"),
        ({"pu": FILES["pu"] + "5,1,0"}, "repeated IDs"),
        ({"pu": FILES["pu"].replace("9,0", "9,4")}, "is not a status"),
        ({"pu": ""}, "'pu.dat' is empty"),
        ({"settings": SETTINGS.replace("pu.dat", "units.dat")}, "'units.dat', is not in"),
        ({"settings": "Dear reader"}, "not Marxan's file of settings"),
        ({"settings": f"{SETTINGS}ZONESNAME zones.dat"}, "Marxan with Zones"),
    ],
)
def test_a_faulty_folder_is_refused(files, words, tmp_path):
    with pytest.raises(InputError, match=words):
        study_of(folder(tmp_path, **files))


@pytest.mark.parametrize("unit", ["PUID", "planning_unit"])
def test_a_solution_serves_as_a_plan(unit, tmp_path):
    study = study_of(folder(tmp_path))
    solution = study.plan().marxan_solution.rename(columns={"PUID": unit})
    result = study.evaluate(solution)
    assert (sorted(result.plan.parcel_id), result.cost) == ([2, 3], 3.625)
    with pytest.raises(InputError, match="is the path of a file"):
        study.evaluate(tmp_path / "best.csv")
