"""Making the panel's plans without a window."""

import time

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent

from spreadwise import SpreadwiseError
from spreadwise.plugin.plans.planning_run import PlanningRun


def wait_until(done, seconds=400):
    deadline = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < deadline, "It did not happen."
        QgsApplication.processEvents()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.005)


def make_plan(request, project, meanwhile=lambda run: None):
    run, ends = PlanningRun(request, project), []
    run.succeeded.connect(ends.append)
    run.failed.connect(ends.append)
    run.start()
    meanwhile(run)
    wait_until(lambda: ends)
    if isinstance(ends[0], str):
        raise SpreadwiseError(ends[0])
    return ends[0]
