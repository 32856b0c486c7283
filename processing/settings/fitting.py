"""The settings from which the parameters of a species are found: surveys, or three answers."""

from __future__ import annotations

from functools import partial

from .setting import Kind, Setting

SURVEYS = (
    Setting(
        "surveys",
        Kind.TABLE,
        "Surveys",
        "A table with a row for each survey, or with a row for each site and a column for each "
        "year. Leave it empty if the surveys are fields of the territory layer.",
        in_python="A table with a row for each survey, or with a column for each year. None if "
        "the surveys are fields of the territories.",
    ),
    Setting(
        "site_field",
        Kind.FIELD,
        "Site field",
        "The ID of the territory that was surveyed.",
        default="site",
        of="surveys",
        in_python='The field of the surveys with the territory\'s ID, if it is not "site".',
    ),
    Setting(
        "year_field",
        Kind.FIELD,
        "Year field",
        "The year or the date of the survey. Leave it empty if each year has a column.",
        default="year",
        of="surveys",
        in_python='The field of the surveys with the year or the date, if it is not "year".',
    ),
    Setting(
        "presence_field",
        Kind.FIELD,
        "Presence field",
        "Yes or a count above 0 is presence, and 0 absence. Blank or NA is no survey. Leave it "
        "empty if each year has a column.",
        default="presence",
        of="surveys",
        in_python='The field that says whether the species was found, if it is not "presence".',
    ),
)

TERMS = (
    Setting(
        "years_vary",
        Kind.FLAG,
        "Allow good and bad years",
        "Colonization and extinction may then differ from year to year, for all territories at "
        "once. Bad years decide the risk of extinction, so leave this on unless you have a reason "
        "not to.",
        default=False,
        suggested=True,
        in_python="Whether colonization and extinction may differ from year to year.",
    ),
    Setting(
        "sites_vary",
        Kind.FLAG,
        "Allow good and poor sites",
        "Each site's own record then says how good it is, beyond its size and its place. The "
        "output Sites carries that into a plan, as an effective size.",
        default=False,
        suggested=True,
        in_python="Whether each site has a hidden quality, which its own record shows. The "
        "result's sites carry that into a plan, as an effective size.",
    ),
    Setting(
        "tail_varies",
        Kind.FLAG,
        "Estimate how common long jumps are",
        "The fit then estimates the tail. Otherwise it holds the tail that is given under "
        "Advanced Parameters.",
        default=False,
        suggested=True,
        in_python="Whether to estimate the tail. Otherwise the given tail is held.",
    ),
    Setting(
        "missed_detections",
        Kind.FLAG,
        "Allow for missed detections",
        "A visit may then miss the species where it lives. This needs some repeated visits to a "
        "site in one year, or else a known chance of detection.",
        default=False,
        suggested=True,
        in_python="Whether a visit may miss the species. This needs some repeated visits to a "
        "site in one year, or else a known detection.",
    ),
    Setting(
        "known_detection",
        Kind.NUMBER,
        "Known chance that one visit finds the species",
        "This is from 0.01 to 1. Give it if your sites have one visit a year and another "
        "study has measured it. If it is not set, the fit estimates it from repeated visits.",
        words="The known chance of detection",
        lowest=0.01,
        highest=1,
        decimals=3,
        zero_is_unset=True,
    ),
)


def _answer(name: str, label: str, help_text: str, words: str, lowest: float) -> list[Setting]:
    """A best guess, and the two ends of its range."""
    number = partial(Setting, kind=Kind.NUMBER, lowest=lowest, decimals=3)
    end = partial(
        number, help="Leave this empty if you are sure of your best guess.", zero_is_unset=True
    )
    return [
        number(name, label=label, help=help_text, required=True, words=f"The {words}"),
        end(f"{name}_low", label=f"{label} … at least", words=f"The lowest {words}"),
        end(f"{name}_high", label=f"{label} … at most", words=f"The highest {words}"),
    ]


ANSWERS = (
    *_answer(
        "typical_dispersal",
        "How far does a disperser go to settle? (metres)",
        "The mean distance from the territory that it leaves to the one where it settles.",
        "typical dispersal distance",
        0.001,
    ),
    *_answer(
        "occupancy_years",
        "How many years does a territory stay occupied?",
        "The mean time until it is empty, if no newcomers arrive. It is at least 1.",
        "number of years that a territory stays occupied",
        1,
    ),
    *_answer(
        "new_per_year",
        "How many new territories does one found in a year?",
        "Think of one occupied territory among empty ones. If it founds a new one every four "
        "years, enter 0.25.",
        "number of new territories a year",
        1e-6,
    ),
)
