"""Spreadwise without QGIS: the same jobs on GeoDataFrames, DataFrames and raster files."""

# ruff: noqa: F401
from ..engine.model.species import Species
from ..engine.search.effort import Effort, Method, Search
from ..runtime.errors import InputError, SpreadwiseError
from .jobs import Result, derive_territories, evaluate_plan, optimize_network, select_parcels
