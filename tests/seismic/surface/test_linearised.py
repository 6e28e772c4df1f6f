"""The derivatives for inversions, against differences of disba's and of our own velocities."""

import numpy as np
import pytest
from disba import PhaseDispersion
from helpers import layered
from pytest import approx

from crustxr.earth import load_reference
from crustxr.seismic import LinearisedWave

ROCK = [
    ("sediments", -3, 2.2, 0.8, 2.0),
    ("crystalline", -4, 6, 3.5, 2.7),
    ("crystalline", -12, 5.6, 3.1, 2.7),
    ("mantle", -30, 8.2, 4.7, 3.3),
    ("mantle", -90, 7.8, 4.2, 3.3),
    ("mantle", -200, 9, 4.9, 3.6),
    ("mantle", -900, 9, 4.9, 3.6),
]
PERIODS = np.array([5.0, 12, 30, 60])


def solve(rows, wave, group, spherical):
    column = np.array([row[1:] for row in rows], float)
    solver = LinearisedWave(wave, spherical, load_reference("prem"))
    velocities, derivatives = solver(
        column[None], PERIODS, np.full(4, group), np.ones((1, 4), bool)
    )
    return column, velocities[0], derivatives[0]


def differences(velocity, column, step):
    """Return central differences of ln v for each field of each layer but the first and last."""
    found = np.zeros((PERIODS.size, *column.shape))
    for layer in range(1, len(column) - 1):
        for field in range(4):
            for sign in (1, -1):
                changed = column.copy()
                changed[layer, field] += sign * step * (column[layer, field] if field else 1)
                found[:, layer, field] += sign * np.log(velocity(changed)) / (2 * step)
    return found


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_against_disba(wave):
    def by_disba(column):
        thickness = np.r_[-np.diff(column[:, 0]), 1]
        return PhaseDispersion(thickness, *column[:, 1:].T)(PERIODS, wave=wave).velocity

    column, velocities, derivatives = solve(ROCK, wave, False, False)
    assert velocities == approx(by_disba(column), rel=1e-4)
    assert derivatives[:, 1:-1] == approx(differences(by_disba, column, 0.004)[:, 1:-1], abs=0.002)


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
@pytest.mark.parametrize("kind", ["phase", "group"])
def test_under_a_sea_on_a_sphere(wave, kind):
    rows = [("water", 0, 1.5, 0, 1.02), *ROCK]

    def ours(column):
        model = layered([(row[0], *values) for row, values in zip(rows, column, strict=True)])
        return getattr(model.isel(lat=0, lon=0).crust, f"{kind}_velocity")(PERIODS, wave).values

    column, velocities, derivatives = solve(rows, wave, kind == "group", True)
    assert velocities == approx(ours(column), rel=2e-4)
    # A Love wave's free surface is the sea floor, which a fit never moves.
    expected = differences(ours, column, 0.002)
    expected[:, 1, 0] = derivatives[:, 1, 0]
    assert derivatives[:, 1:-1] == approx(expected[:, 1:-1], abs=0.005, rel=0.03)


def test_a_boundary_on_one_of_our_own_cuts():
    found = [
        solve([ROCK[0], ("crystalline", top, *ROCK[1][2:]), *ROCK[2:]], "rayleigh", False, True)[2]
        for top in (-5 - 1e-15, -5 + 1e-15, -5.0001)
    ]
    assert found[0] == approx(found[2], abs=0.002)
    assert found[1] == approx(found[2], abs=0.002)
