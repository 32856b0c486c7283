"""The one reader of what a user has given, whether in a dialog, in a call or in a file."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cached_property, partial
from numbers import Real
from pathlib import Path

from ..engine.model.species import PARAMETERS, Species
from ..engine.search.effort import Goal, Search
from ..gis.layer import Layer
from ..gis.rasters.raster import Raster, warn_of_unused_bands
from ..landscape.features import check_feature_count
from ..landscape.habitat.future import future_from
from ..landscape.habitat.habitat import Habitat, habitat_from, with_restorable
from ..landscape.marxan.units import MarxanUnits, match_units
from ..landscape.parcels.locks import Locks
from ..landscape.parcels.status import ParcelFields
from ..landscape.records.filters import RecordFilter
from ..landscape.territories.releases import ReleaseTerms
from ..landscape.territories.territories import TerritoryFields
from ..runtime.errors import InputError
from ..settings import SETTINGS
from ..settings.reader import Reader
from ..settings.setting import Kind
from ..settings.species import TERRITORY_FIELDS
from ..tables.budgets import parse_budgets
from ..tables.table import Table

#: A study that is given none of these has no species.
OF_A_SPECIES = (
    *("species", "suitability", "habitat", "future_suitability", "territories", "occupied"),
    *("links", "scenarios", "release_sites"),
)


class Given(Reader):
    """A subclass supplies the raw values and opens the data. It is asked only for what is set."""

    #: Whether the inputs are the tables of a study.
    is_stored = False

    @abstractmethod
    def _layer(self, name: str) -> Layer: ...

    @abstractmethod
    def _table(self, name: str) -> Table: ...

    @abstractmethod
    def _records(self, name: str) -> Layer: ...

    @abstractmethod
    def bands(self, name: str, numbers: Sequence[int]) -> list[Raster]: ...

    @abstractmethod
    def listed_bands(self, file_name: str, numbers: Sequence[int]) -> list[Raster]:
        """Of a raster that the table of species names."""

    @abstractmethod
    def listed_layer(self, file_name: str) -> Layer:
        """The polygons that the table of species names."""

    def _is_raster(self, name: str) -> bool:
        """For a setting that may be a raster or a layer."""
        return False

    def _origin(self, name: str) -> str:
        """Where a layer, a table or a raster came from."""
        return str(self._raw(name))

    def _spelling(self, name: str) -> str:
        """The name as the user writes it."""
        return name

    def layer(self, name: str) -> Layer | None:
        return self.required_layer(name) if self._is_wanted(name) else None

    def required_layer(self, name: str) -> Layer:
        self._require(name)
        return self._layer(name)

    def table(self, name: str) -> Table | None:
        return self.required_table(name) if self._is_wanted(name) else None

    def required_table(self, name: str) -> Table:
        self._require(name)
        return self._table(name)

    def records(self, name: str) -> Layer | None:
        """A layer of points, or a table with a latitude and a longitude."""
        return self._records(name) if self.is_set(name) else None

    def raster(self, name: str, band_setting: str | None = None) -> Raster | None:
        """There is no `band_setting` if the user cannot choose a band."""
        if not self.is_set(name):
            return None
        (raster,) = self.bands(name, [self.number(band_setting) if band_setting else 1])
        if band_setting is None:
            warn_of_unused_bands(raster.name, len(raster.band_names), self.monitor)
        return raster

    def map(self, name: str) -> Layer | list[Raster] | None:
        """A layer, or all bands of a raster."""
        if not self.is_set(name) or not self._is_raster(name):
            return self.layer(name)
        (first,) = self.bands(name, [1])
        check_feature_count(len(first.band_names), 1, first.name, "Use fewer bands.")
        return self.bands(name, range(1, len(first.band_names) + 1))

    def describes_species(self) -> bool:
        """In a dialog, a missing habitat is a slip unless there is something else to plan for."""
        limited = any(map(self.is_set, ("limits", "features", "marxan")))
        return any(map(self.is_set, OF_A_SPECIES)) or not limited

    @cached_property
    def marxan(self) -> MarxanUnits | None:
        if not (path := self.text("marxan")):
            return None
        layer = self.required_layer("parcels")
        return match_units(Path(path), layer, self._chosen_fields(), self.monitor)

    def parcels(self) -> Layer:
        return self.marxan.layer if self.marxan else self.required_layer("parcels")

    def parcel_fields(self) -> ParcelFields:
        return self.marxan.fields if self.marxan else self._chosen_fields()

    def _chosen_fields(self) -> ParcelFields:
        roles = ("cost", "id", "conserved", "required", "excluded", "status", "loss")
        return ParcelFields(*(self.text(f"{role}_field") for role in roles))

    def territory_fields(self) -> TerritoryFields:
        others = (self.text(one.name) for one in TERRITORY_FIELDS)
        return TerritoryFields(self.text("occupied_field"), *others)

    def record_filter(self) -> RecordFilter:
        return RecordFilter(self.number("since_year"), self.number("most_uncertainty"))

    def locks(self) -> Locks:
        return Locks(self.layer("required"), self.layer("excluded"))

    def species(self) -> Species:
        return Species(**{name: self.number(name) for name in PARAMETERS})

    def search(self) -> Search:
        names = [one.name for one in fields(Search) if one.name in SETTINGS]
        return Search(**{name: self.value(name) for name in names})

    def goal(self) -> tuple[Goal, float | None]:
        """With its target."""
        return Goal(self.value("goal") or 0), self.number("target")

    def habitat(self) -> Habitat:
        open_bands, projection = partial(self.bands, "future_suitability"), None
        if self.is_set("future_suitability"):
            (first,) = open_bands([1])
            projection = first.name, len(first.band_names)
        years, bands = self.listed("future_years"), self.listed("future_bands")
        habitat = habitat_from(
            self.raster("suitability", "band"),
            self.layer("habitat"),
            self.number("threshold"),
            self.number("territory_area"),
            self.listed("suitable_values"),
            self.choice("layout"),
            future_from(projection, years, bands, open_bands),
        )
        terms = self.listed("restorable_values"), self.text("restorable_option")
        return with_restorable(habitat, self.raster("restorable_raster"), *terms)

    def plan(self, name: str = "plan") -> tuple[Layer | None, str | None]:
        """The plan as a layer, and as a field of the parcels."""
        return self.layer(name), self.text(f"{name}_field")

    def release_terms(self, name: str) -> ReleaseTerms:
        cost, field = self.number("release_cost"), self.text("release_cost_field")
        return ReleaseTerms(self.layer(name), cost, field, decided=name != "release_sites")

    def budgets(self) -> list[float]:
        given = self.listed("budgets")
        if isinstance(given, Iterable) and not isinstance(given, str):
            items = list(given)
            if all(isinstance(item, Real) for item in items):
                return list(map(float, items))
            given = "; ".join(map(str, items))
        return parse_budgets("" if given is None else str(given), self.problems)

    def described(self, name: str) -> str:
        """In words, the value or where the data came from. Empty if there is none."""
        setting = self._setting(name)
        if setting.kind.is_data:
            return self._origin(name) if self.is_set(name) else ""
        if (value := self.value(name)) is None:
            return ""
        if setting.kind is Kind.CHOICE:
            return f"{value}: {setting.options[value]}"
        if setting.kind is Kind.FLAG:
            return "yes" if value else "no"
        return self.text(name) or ""

    def settings(self) -> list[tuple[str, str, str]]:
        """The label, the name and the value of each setting that has played a part."""
        rows = []
        for name in self._names:
            setting = self._setting(name)
            is_term = setting.kind is Kind.NUMBER and setting.default == 0
            if name in self.monitor.unused or (is_term and not self.number(name)):
                continue
            if words := self.described(name):
                rows.append((setting.label, self._spelling(name), words))
        return rows

    def _is_wanted(self, name: str) -> bool:
        return self.is_set(name) or (self.has(name) and self._setting(name).required)

    def _require(self, name: str) -> None:
        if not self.is_set(name):
            raise InputError(f"'{self._setting(name).label}' is not set. Choose a layer for it.")
