"""Square parcels with features, and a plain MIP that shares no code with Spreadwise."""

import numpy as np
import pandas
import pulp
import shapely

from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.support.frames import geoframe

SIDE = 100
FIELDS = {"id_field": "id", "conserved_field": "conserved"}


def squares(columns, rows, **fields):
    """Hectares with the IDs 1, 2, 3 and so on. They run north first, and then east."""
    corners = np.indices((columns, rows)).reshape(2, -1).T * SIDE + ORIGIN
    shapes = shapely.box(*corners.T, *(corners + SIDE).T)
    return geoframe(shapes, id=np.arange(len(shapes)) + 1, **fields)


def countryside(seed, columns=4, rows=3):
    random, count = np.random.default_rng(seed), columns * rows
    features = random.integers(1, 9, (3, count)) * (random.random((3, count)) < 0.6)
    return squares(
        columns,
        rows,
        cost=random.integers(2, 40, count) / 2,
        conserved=np.arange(count) == 0,
        county=np.where(np.arange(count) < count / 2, "West", "East"),
        **dict(zip(("marsh", "heath", "wood"), features)),
    )


def limits(*rows):
    """Each row has a name, a field, a minimum, and perhaps a maximum and a county."""
    padded = [(*row, None, None)[:5] for row in rows]
    frame = pandas.DataFrame(
        padded, columns=["name", "field", "at_least", "at_most", "where_value"], dtype=object
    )
    return frame.assign(where_field=["county" if row[4] else None for row in padded])


def as_arrays(parcels, table, budget=np.nan):
    """What each parcel adds to each limit if it is protected, and the two ends of each."""
    matrix, ends = [], []
    for row in table.itertuples():
        group = parcels.county == row.where_value if row.where_value else np.ones(len(parcels))
        values = np.array(1 if row.field == "count" else parcels[row.field], float) * group
        whole = budget if row.field == "cost" else np.sum(values)
        matrix.append(values * ~parcels.conserved if row.field == "cost" else values)
        pair = zip((row.at_least, row.at_most), (-np.inf, np.inf))
        ends.append([_amount(given, whole, otherwise) for given, otherwise in pair])
    return np.array(matrix), *np.transpose(ends)


def _amount(given, whole, otherwise):
    if isinstance(given, str):
        return float(given.rstrip("%")) * whole / 100
    return otherwise if given is None else given


def meets(parcels, table, plans, budget=np.nan):
    """For each row of `plans`."""
    matrix, least, most = as_arrays(parcels, table, budget)
    sums = (plans | parcels.conserved.values) @ matrix.T
    return ((sums >= least - 1e-9) & (sums <= most + 1e-9)).all(axis=-1)


def bought(parcels, frame):
    return parcels["id"].isin(frame["parcel_id"]).values


def plain_mip(cost, matrix, least, most, fixed, barred=None, gap=0.0):
    """The least cost, by CBC. The `fixed` parcels are taken, and the `barred` ones are not."""
    problem, barred = pulp.LpProblem("plain"), np.zeros_like(fixed) if barred is None else barred
    variable = getattr(problem, "add_variable", None) or pulp.LpVariable
    chosen = [
        variable(f"x{index}", int(taken), int(not left), "Integer")
        for index, (taken, left) in enumerate(zip(fixed, barred))
    ]
    problem += pulp.lpDot(np.where(fixed, 0, cost).tolist(), chosen)
    for row, low, high in zip(matrix, least, most):
        total = pulp.lpSum(row[index] * chosen[index] for index in np.flatnonzero(row))
        if np.isfinite(low):
            problem += total >= low
        if np.isfinite(high):
            problem += total <= high
    name = "PULP_CBC_CMD" if "PULP_CBC_CMD" in pulp.listSolvers(True) else "HiGHS"
    problem.solve(pulp.getSolver(name, msg=False, gapRel=gap))
    return problem.objective.value()
