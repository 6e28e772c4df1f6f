from math import factorial

import numpy as np
import pytest
import xarray as xr
from helpers import TIBET, refused
from scipy.special import lpmv


def harmonic(grid, degree, order, phase):
    norm = np.sqrt(
        (2 - (order == 0))
        * (2 * degree + 1)
        * factorial(degree - order)
        / factorial(degree + order)
    )
    legendre = (-1) ** order * lpmv(order, degree, np.sin(np.radians(grid.lat)))
    return norm * legendre * np.cos(order * np.radians(grid.lon) - phase)


@pytest.mark.parametrize(("degree", "order"), [(0, 0), (1, 1), (2, 0), (7, 3), (36, 35), (80, 12)])
def test_single_harmonics_come_back_with_their_phase(model, degree, order):
    phase = 0.7 if order else 0
    expected = np.zeros((2, degree + 2, degree + 2))
    expected[:, degree, order] = np.cos(phase), np.sin(phase)
    values = harmonic(model, degree, order, phase)
    for layout in (values, values.T[:, ::-1], values.assign_coords(lon=values.lon % 360)):
        np.testing.assert_allclose(layout.crust.harmonics(degree + 1), expected, atol=1e-9)


def test_truncation_drops_only_the_high_degrees(model):
    low = harmonic(model, 5, 2, 1)
    np.testing.assert_allclose((low + harmonic(model, 85, 2, 2)).crust.truncate(10), low, atol=1e-9)


def test_rolloff_and_the_flat_spectrum_of_a_spike(model):
    field = sum(n**-1.3 * np.sqrt(2 * n + 1) * harmonic(model, n, n // 2, 0) for n in range(1, 21))
    assert field.crust.spectrum(20, "amplitude").rolloff.item() == pytest.approx(-1.3)
    spike = xr.zeros_like(field).where((field.lat != 11) | (field.lon != 41), 1)
    amplitude = spike.crust.spectrum(20, "amplitude")
    np.testing.assert_allclose(amplitude, amplitude[0].item(), rtol=1e-3)


def test_power_of_crust1(crust1):
    power = crust1.crust.thickness().crust.spectrum(6)
    np.testing.assert_allclose(power, [362.4, 45.2, 20.1, 29.0, 29.7, 30.6, 7.1], atol=0.051)


def test_refusals(model):
    moho = model.crust.moho()
    with refused("global grid"):
        model.crust.region(**TIBET).crust.moho().crust.harmonics(3)
    with refused("NaN"):
        moho.where(moho > 20).crust.spectrum(3)
    with refused("from 0 to 89"):
        moho.crust.truncate(90)
