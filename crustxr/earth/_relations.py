"""Empirical relations between the properties of rocks, in km/s and g/cm3."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..core import Array

BROCHER_CITATION = "Brocher (2005, BSSA 95, 2081-2092)"
Q_ESTIMATE_NOTE = "Q is estimated from vs, by Brocher (2008, BSSA 98, 950-968)."
PREM_BULK_Q = 57823.0


def density_from_vp(vp: Array) -> Array:
    """Return density by the Nafe-Drake curve (Brocher 2005, equation 1), for vp of 1.5 to 8.5."""
    return polyval(vp, [0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])


def _vp_from_density(density: Array) -> Array:
    """Return vp by the Nafe-Drake curve (Brocher 2005, equation 2), for densities of 2 to 3.5."""
    return polyval(density, [0, 39.128, -63.064, 37.083, -9.1819, 0.8228])


def _fitted_vs(vp: Array) -> Array:
    """Return vs by Brocher's (2005) equation 6, which holds for vp of 1.5 to 8 km/s."""
    return polyval(vp, [0.7858, -1.2344, 0.7949, -0.1238, 0.0064])


def quality_factors(vs: Array) -> tuple[Array, Array]:
    """Return Qp and Qs from vs (Brocher 2008).

    Qs is 13 under 0.3 km/s, and follows a cubic up to 5 km/s, past which it is held. Qp is 2 Qs.
    A fluid gets PREM's Qp, and a Qs of 0.
    """
    qs = np.where(vs < 0.3, 13, polyval(np.minimum(vs, 5), [-16, 104.13, -25.225, 8.2184]))
    return np.where(vs == 0, PREM_BULK_Q, 2 * qs), np.where(vs == 0, 0, qs)


# The range of each input property over which the relations were fitted.
FITTED_RANGES = {"vp": (1.5, 8.5), "rho": (2.0, 3.5)}
# Each set of relations has a citation and, for each property, its input property and function.
RELATIONS = {
    "brocher2005": (
        BROCHER_CITATION,
        {"rho": ("vp", density_from_vp), "vp": ("rho", _vp_from_density), "vs": ("vp", _fitted_vs)},
    ),
}


def vp_from_vs(vs: Array) -> Array:
    """Return vp by Brocher's (2005) equation 9. Past a vs of 4.5 km/s, vp/vs is constant."""
    fitted = np.minimum(vs, 4.5)
    return polyval(fitted, [0.9409, 2.0947, -0.8206, 0.2683, -0.0251]) * vs / fitted


def vs_from_vp(vp: Array) -> Array:
    """Return vs by Brocher's (2005) equation 6. Outside its range, vp/vs is constant."""
    fitted = np.clip(vp, 1.5, 8.0)
    return _fitted_vs(fitted) * vp / fitted
