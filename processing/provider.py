"""Spreadwise's place in the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.budget_curve import BudgetCurve
from .algorithms.colonization_links import ColonizationLinks
from .algorithms.compare_plans import ComparePlans
from .algorithms.create_example import CreateExample
from .algorithms.derive_territories import DeriveTerritories
from .algorithms.describe_species import DescribeSpecies
from .algorithms.evaluate_plan import EvaluatePlan
from .algorithms.fit_model import FitModel
from .algorithms.optimize_network import OptimizeNetwork
from .algorithms.plan_for_species import PlanForSpecies
from .algorithms.plan_from_raster import PlanFromRaster
from .algorithms.prepare_parcels import PrepareParcels
from .algorithms.price_limit import PriceLimit
from .algorithms.schedule_purchases import SchedulePurchases
from .algorithms.select_parcels import SelectParcels
from .installation import ICON, version

ALGORITHMS = (
    PlanFromRaster,
    SelectParcels,
    PlanForSpecies,
    EvaluatePlan,
    ComparePlans,
    PriceLimit,
    BudgetCurve,
    SchedulePurchases,
    OptimizeNetwork,
    CreateExample,
    PrepareParcels,
    DeriveTerritories,
    ColonizationLinks,
    DescribeSpecies,
    FitModel,
)


class SpreadwiseProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "spreadwise"

    def name(self) -> str:
        return "Spreadwise"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
