"""The kernel against equation (5) of the paper."""

import math

import numpy as np
import pytest

from spreadwise.processing.engine.model.kernel import Kernel

KERNELS = [Kernel(600, 0.3, 0.003), Kernel(0, 0.1, 0.0002), Kernel(50, 0.9, 0)]


def test_kernels_side_by_side_give_the_chances_of_each():
    which, distance = np.array([2, 0, 1, 0]), np.array([700, 1000, 5000, 2000.0])
    chances = Kernel.side_by_side(KERNELS).take(which).chance(distance)
    assert chances == pytest.approx([0.9, 0.3 / math.e**3, 0.1 / math.e, 0.3 / math.e**6])


def test_distances_invert_the_chance():
    kernel = KERNELS[0]
    assert kernel.chance(kernel.halving_distance) == pytest.approx(0.15)
    assert 40 * kernel.chance(kernel.reach(40, 1e-4)) == pytest.approx(1e-4)
    assert kernel.reach(1, 0.5) == pytest.approx(600)
    assert (KERNELS[2].reach(1), Kernel().reach(1)) == (math.inf, 0)


def test_a_kernel_can_be_kept_from_falling_to_nothing():
    assert KERNELS[0].decay(1e9) == 0
    assert KERNELS[0].decay(1e9, deepest=50) == pytest.approx(math.exp(-50), rel=1e-12, abs=0)


def test_a_tail_follows_its_formula_and_tends_to_the_exponential():
    fat, thin = Kernel(0, 0.2, 0.001, 0.25), Kernel(0, 0.2, 0.001, 1e-12)
    assert fat.chance(4000) == pytest.approx(0.2 / 16)
    assert fat.chance(fat.halving_distance) == pytest.approx(0.1)
    assert thin.chance(4000) == pytest.approx(0.2 / math.e**4)
    both = Kernel.side_by_side([fat, KERNELS[1]])
    assert both.chance(np.array([4000, 5000])) == pytest.approx([0.2 / 16, 0.1 / math.e])
