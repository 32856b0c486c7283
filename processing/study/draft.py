"""A study whose inputs have been checked. The long work of deriving and linking is still to do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from ..gis.layer import Layer
from ..gis.plane import LayerOrRaster
from ..landscape.parcels.locks import Locks
from ..landscape.parcels.status import Status
from ..landscape.territories.releases import ReleaseTerms, read_releases
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from .actions import Actions, ReleaseGroup
from .given import Given
from .inputs import CheckedSpecies, check_alone, check_on_land
from .land import Land, read_land, with_options
from .limits.limits import Limits
from .options.locking import locked
from .options.restorable import delayed, restoring_option
from .residents import Resident, Settled, resident_of, settle
from .species_inputs import UNNAMED, SpeciesInputs, species_from
from .study import Heading, Study

Result = TypeVar("Result")
#: How a job gets its study: from the settings of the run, from a file, or from an earlier job.
OpenDraft = Callable[[Given, Monitor], "Draft"]

#: Seconds by which deriving and linking the territories may overrun a time limit.
_GRACE = 10
_RELEASES = ("release_sites", "releases", "other_releases")


@dataclass
class _Built:
    residents: list[Resident] = field(default_factory=list)
    groups: list[ReleaseGroup] = field(default_factory=list)


@dataclass(frozen=True)
class Draft:
    """It is fit for use only if the checks found no problems."""

    land: Land
    species: Sequence[CheckedSpecies]
    #: The sites are not yet placed in territories.
    release_groups: Sequence[ReleaseGroup]
    heading: Heading = field(default_factory=Heading)
    #: For a study that serves many questions: the land as it is without their locks.
    stored_land: Land | None = None
    limits: Limits | None = None
    #: A copy with other locks shares this, so the territories are linked only once.
    _built: _Built = field(default_factory=_Built)

    @property
    def horizon(self) -> int:
        return self.species[0].inputs.species.horizon

    @property
    def is_stored(self) -> bool:
        return self.stored_land is not None

    def need_a_species(self, job: str, problems: InputProblems) -> None:
        if not self.species:
            problems.add(
                f"{job} needs a species, and the study has none. You can plan, evaluate and "
                "compare with it."
            )
            raise problems.error()

    def locked(self, given: Given, monitor: Monitor) -> Draft:
        """With the required and excluded parcels of one question."""
        return replace(self, land=locked(self.land, given.locks(), given.problems, monitor))

    def study(self, monitor: Monitor, threads: int | None = None) -> Study:
        land, built = self.stored_land or self.land, self._built
        if self.species and not built.residents:
            monitor = monitor.indivisible(
                1,
                _GRACE,
                "The time limit is too short to derive and link the territories, so the search "
                "could not start. Raise the time limit, or use fewer, larger territories.",
            )
            found = self.for_each(lambda one, part: self._build(one, land, threads, part), monitor)
            placed = {one[:2]: one for _, groups in found for one in groups}
            built.groups = [placed[one[:2]] for one in self.release_groups]
            built.residents = [resident for resident, _ in found]
        monitor.reach(1)
        for_sale = land.having(Status.AVAILABLE, Status.REQUIRED)
        actions = Actions(land.parcels, built.groups, land.options)
        market = actions.taking(for_sale, land.options.is_open)
        return Study(self.land, built.residents, built.groups, market, self.heading, self.limits)

    def settled(self, monitor: Monitor) -> list[Settled]:
        return self.for_each(lambda one, part: settle(one, self.land, None, part), monitor)

    def for_each(
        self, work: Callable[[CheckedSpecies, Monitor], Result], monitor: Monitor
    ) -> list[Result]:
        problems, names = InputProblems(), [one.inputs.name for one in self.species]
        found = _for_each(names, self.species, work, problems, monitor)
        problems.refuse()
        return found

    def _build(
        self, checked: CheckedSpecies, land: Land, threads: int | None, monitor: Monitor
    ) -> tuple[Resident, list[ReleaseGroup]]:
        settled = settle(checked, land, threads, monitor.part(0.5))
        territories = settled.territories
        # A later question may offer land that cannot be bought now.
        protectable = land.protectable | self.is_stored
        possible = land.possible(settled.placement, protectable)
        places = territories, land.parcels, possible, delayed(land, territories, settled.placement)
        groups = [
            group._replace(sites=group.sites.placed(*places, monitor))
            for group in self.release_groups
            if group.species == checked.inputs.name
        ]
        releasable = np.zeros(len(territories), bool)
        for *_, sites in groups:
            releasable[sites.territory[sites.useful]] = True
        return resident_of(settled, land, releasable, monitor.part(0.5)), groups


def read_draft(given: Given, monitor: Monitor) -> Draft:
    """From the settings of a run that describes the land and the species itself."""
    parcels = given.parcels()
    terms = {name: given.release_terms(name) for name in _RELEASES if given.has(name)}
    terms = {name: one for name, one in terms.items() if one.layer} or dict([*terms.items()][:1])
    species = species_from(given, terms, monitor) if given.describes_species() else []
    return checked_draft(given, parcels, given.locks(), species, terms, monitor)


def checked_draft(
    given: Given,
    parcels: Layer,
    locks: Locks | None,
    species: Sequence[SpeciesInputs],
    releases: dict[str, ReleaseTerms],
    monitor: Monitor,
) -> Draft:
    """Raises only if the layers cannot be brought together; the caller refuses the rest."""
    monitor = monitor.part(0, "Checking the inputs")
    problems, names = given.problems, [one.name for one in species]

    def each(check: Callable[..., Result], items: Sequence[Any], *further: Any) -> list[Result]:
        if len(items) == 1:
            return [check(items[0], *further, problems, monitor)]

        def work(item: Any, part: Monitor) -> Result:
            found = check(item, *further, own := InputProblems(), part)
            own.refuse()
            return found

        found = _for_each(names, items, work, problems, monitor)
        if len(found) < len(items):
            raise problems.error()
        return found

    species = each(check_alone, species)
    first, *others = [one.sources for one in species] or [[parcels]]
    sites = [one.layer for one in releases.values() if one.layer and len(one.layer.table)]
    records = [one.occupied for one in species if one.occupied]
    placed: list[LayerOrRaster] = [first[0], parcels, *records, *sites, *first[1:]]
    placed += [source for own in others for source in own]
    land = read_land(parcels, given, locks, placed, monitor)
    checked = each(check_on_land, species, land)
    if land is None:
        raise problems.error()
    land = with_options(land, given, [name or UNNAMED for name in names], monitor)
    for one in species if not problems else ():
        restoring_option(one.territories, land.options, problems)
    groups = []
    for setting, terms in releases.items():
        whole = read_releases(terms, land.projection, problems, monitor)
        if terms.layer is not None:
            groups += [
                ReleaseGroup(setting, one.name, whole.among(one.release_rows[setting]))
                for one in species
            ]
    heading = Heading(given.text("title"), given.text("currency"), given.number("year"))
    return Draft(land, checked, groups, heading)


def _for_each(
    names: Sequence[str | None],
    items: Sequence[Any],
    work: Callable[[Any, Monitor], Result],
    problems: InputProblems,
    monitor: Monitor,
) -> list[Result]:
    """Of several species, the messages and the problems each begin with its name."""
    if len(items) == 1:
        return [work(items[0], monitor)]
    results = []
    for name, item in zip(names, items):
        try:
            results.append(work(item, monitor.about(str(name), 1 / len(names))))
        except InputError as error:
            for problem in error.problems:
                problems.add(f"{name}: {problem}")
    return results
