"""Registering, timing and printing benchmarks."""

import os
import resource
import time
from functools import partial

import spreadwise

CASES = {}


def case(*variants):
    """Register a benchmark, once for each tuple of arguments."""

    def register(function):
        for arguments in variants or [()]:
            name = "-".join([function.__name__, *map(str, arguments)])
            CASES[name] = partial(_announced, name, function, arguments)
        return function

    return register


def _announced(name, function, arguments):
    print(f"\n{name}")
    function(*arguments)


def timed(work, *arguments, **options):
    start = time.perf_counter()
    result = work(*arguments, **options)
    return result, time.perf_counter() - start


def cpu_seconds():
    """Of this program, and of the helpers that have ended."""
    return sum(os.times()[:4])


def gigabytes():
    """The peak of this program, and that of its largest helper.

    A child starts as a copy of this program, so the sum is too high if no helper grew beyond that.
    """
    whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    return sum(resource.getrusage(one).ru_maxrss for one in whose) / 1e6


def report(what, value, at_most=None, at_least=None):
    target, met = "", True
    if at_most is not None:
        target, met = f"at most {at_most:g}", value <= at_most
    elif at_least is not None:
        target, met = f"at least {at_least:g}", value >= at_least
    print(f"  {what:<52}{value:>10.2f}  {target}{'' if met else '  MISSED'}")


def select(land, budget, **search):
    """The result of a search on parcels and territories, and its seconds."""
    search = spreadwise.Search(**search)
    return timed(
        spreadwise.select_parcels, *land, budget, search=search, conserved_field="conserved"
    )


def score(land, plan, runs):
    """On a seed that no search uses."""
    species = spreadwise.Species(seed=987)
    options = {"species": species, "test_cascades": runs, "conserved_field": "conserved"}
    return spreadwise.evaluate_plan(*land, plan, **options).expected
