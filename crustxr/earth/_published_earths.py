"""IASP91, ak135 and PREM, from their published values."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..core import EARTH_RADIUS, Array
from ._reference import DEPTH, RHO, ReferenceEarth, properties_at_depth

# A shell: its bottom depth in km, then polynomials in radius / 6371 km for vp, vs and density.
_Shell = tuple[float, Sequence[float], Sequence[float], Sequence[float]]

# Kennett & Engdahl (1991), Geophys. J. Int. 105, 429-465. It defines no density.
_IASP91: list[_Shell] = [
    (20, [5.8], [3.36], [0]),
    (35, [6.5], [3.75], [0]),
    (120, [8.78541, -0.74953], [6.706231, -2.248585], [0]),
    (210, [25.41389, -17.69722], [5.75020, -1.27420], [0]),
    (410, [30.78765, -23.25415], [15.24213, -11.08552], [0]),
    (660, [29.38896, -21.40656], [17.70732, -13.50652], [0]),
    (760, [25.96984, -16.93412], [20.76890, -16.53147], [0]),
    (2740, [25.1486, -41.1538, 51.9932, -26.6083], [12.9303, -21.2590, 27.8988, -14.1080], [0]),
    (2889, [14.49470, -1.47089], [8.16616, -1.58206], [0]),
    (5153.9, [10.03904, 3.75665, -13.67046], [0], [0]),
    (6371, [11.24094, 0, -4.09689], [3.56454, 0, -3.45241], [0]),
]

# Dziewonski & Anderson (1981), Phys. Earth Planet. Inter. 25, 297-356: isotropic, at 1 s, with
# the upper crust in place of the ocean.
_LOWER_MANTLE_RHO = [7.9565, -6.4761, 5.5283, -3.0807]
_PREM: list[_Shell] = [
    (15, [5.8], [3.2], [2.6]),
    (24.4, [6.8], [3.9], [2.9]),
    (220, [4.1875, 3.9382], [2.1519, 2.3481], [2.6910, 0.6924]),
    (400, [20.3926, -12.2569], [8.9496, -4.4597], [7.1089, -3.8045]),
    (600, [39.7027, -32.6166], [22.3512, -18.5856], [11.2494, -8.0298]),
    (670, [19.0957, -9.8672], [9.9839, -4.9324], [5.3197, -1.4836]),
    (
        771,
        [29.2766, -23.6027, 5.5242, -2.5514],
        [22.3459, -17.2473, -2.0834, 0.9783],
        _LOWER_MANTLE_RHO,
    ),
    (
        2741,
        [24.9520, -40.4673, 51.4832, -26.6419],
        [11.1671, -13.7818, 17.4575, -9.2777],
        _LOWER_MANTLE_RHO,
    ),
    (
        2891,
        [15.3891, -5.3181, 5.5242, -2.5514],
        [6.9254, 1.4672, -2.0834, 0.9783],
        _LOWER_MANTLE_RHO,
    ),
    (5149.5, [11.0487, -4.0362, 4.8023, -13.5732], [0], [12.5815, -1.2638, -3.6426, -5.5281]),
    (6371, [11.2622, 0, -6.3640], [3.6678, 0, -4.4475], [13.0885, 0, -8.8381]),
]
# The top and bottom depths in km, and the shear Q between them.
_PREM_SHEAR_Q = [(0, 80, 600), (80, 220, 80), (220, 670, 143), (670, 2891, 312)]
# Polynomials for vpv, vph, vsv, vsh and η.
_PREM_ANISOTROPY = [
    (0.8317, 7.2180),
    (3.5908, 4.6172),
    (5.8582, -1.4678),
    (-1.0839, 5.7176),
    (3.3687, -2.4778),
]
ANISOTROPIC_PREM = "prem-anisotropic"

# Kennett, Engdahl & Buland (1995), Geophys. J. Int. 122, 108-124, as TauP tabulates it:
# depth, vp, vs and density.
_AK135 = """
0 5.8 3.46 2.72                  20 5.8 3.46 2.72                 20 6.5 3.85 2.92
35 6.5 3.85 2.92                 35 8.04 4.48 3.3198              77.5 8.045 4.49 3.3455
120 8.05 4.5 3.3713              165 8.175 4.509 3.3985           210 8.3 4.518 3.4258
210 8.3 4.523 3.4258             260 8.4825 4.609 3.4561          310 8.665 4.696 3.4864
360 8.8475 4.783 3.5167          410 9.03 4.87 3.547              410 9.36 5.08 3.7557
460 9.528 5.186 3.8175           510 9.696 5.292 3.8793           560 9.864 5.398 3.941
610 10.032 5.504 4.0028          660 10.2 5.61 4.0646             660 10.79 5.96 4.3714
710 10.9229 6.0897 4.401         760 11.0558 6.2095 4.4305        809.5 11.1353 6.2426 4.4596
859 11.2221 6.2798 4.4885        908.5 11.3068 6.316 4.5173       958 11.3896 6.3512 4.5459
1007.5 11.4705 6.3854 4.5744     1057 11.5495 6.4187 4.6028       1106.5 11.6269 6.451 4.631
1156 11.7026 6.4828 4.6591       1205.5 11.7766 6.5138 4.687      1255 11.8491 6.5439 4.7148
1304.5 11.92 6.5727 4.7424       1354 11.9895 6.6008 4.7699       1403.5 12.0577 6.6285 4.7973
1453 12.1245 6.6555 4.8245       1502.5 12.1912 6.6815 4.8515     1552 12.255 6.7073 4.8785
1601.5 12.3185 6.7326 4.9052     1651 12.3819 6.7573 4.9319       1700.5 12.4426 6.7815 4.9584
1750 12.5031 6.8052 4.9847       1799.5 12.5631 6.8286 5.0109     1849 12.6221 6.8515 5.037
1898.5 12.6804 6.8742 5.0629     1948 12.7382 6.8972 5.0887       1997.5 12.7956 6.9194 5.1143
2047 12.8526 6.9418 5.1398       2096.5 12.9096 6.9627 5.1652     2146 12.9668 6.9855 5.1904
2195.5 13.0222 7.0063 5.2154     2245 13.0783 7.0281 5.2403       2294.5 13.1336 7.05 5.2651
2344 13.1894 7.072 5.2898        2393.5 13.2465 7.0931 5.3142     2443 13.3018 7.1144 5.3386
2492.5 13.3585 7.1369 5.3628     2542 13.4156 7.1586 5.3869       2591.5 13.4741 7.1807 5.4108
2640 13.5312 7.2031 5.4345       2690 13.59 7.2258 5.4582         2740 13.6494 7.249 5.4817
2789.67 13.653 7.2597 5.5051     2839.33 13.6566 7.2704 5.5284    2891.5 13.6602 7.2811 5.5515
2891.5 8 0 9.9145                2939.33 8.0382 0 9.9942          2989.66 8.1283 0 10.0722
3039.99 8.2213 0 10.1485         3090.32 8.3122 0 10.2233         3140.66 8.4001 0 10.2964
3190.99 8.4861 0 10.3679         3241.32 8.5692 0 10.4378         3291.65 8.6496 0 10.5062
3341.98 8.7283 0 10.5731         3392.31 8.8036 0 10.6385         3442.64 8.8761 0 10.7023
3492.97 8.9461 0 10.7647         3543.3 9.0138 0 10.8257          3593.64 9.0792 0 10.8852
3643.97 9.1426 0 10.9434         3694.3 9.2042 0 11.0001          3744.63 9.2634 0 11.0555
3794.96 9.3205 0 11.1095         3845.29 9.376 0 11.1623          3895.62 9.4297 0 11.2137
3945.95 9.4814 0 11.2639         3996.28 9.5306 0 11.3127         4046.62 9.5777 0 11.3604
4096.95 9.6232 0 11.4069         4147.28 9.6673 0 11.4521         4197.61 9.71 0 11.4962
4247.94 9.7513 0 11.5391         4298.27 9.7914 0 11.5809         4348.6 9.8304 0 11.6216
4398.93 9.8682 0 11.6612         4449.26 9.9051 0 11.6998         4499.6 9.941 0 11.7373
4549.93 9.9761 0 11.7737         4600.26 10.0103 0 11.8092        4650.59 10.0439 0 11.8437
4700.92 10.0768 0 11.8772        4801.58 10.1415 0 11.9414        4851.91 10.1739 0 11.9722
4902.24 10.2049 0 12.0001        4952.58 10.2329 0 12.0311        5002.91 10.2565 0 12.0593
5053.24 10.2745 0 12.0867        5103.57 10.2854 0 12.1133        5153.5 10.289 0 12.1391
5153.5 11.0427 3.5043 12.7037    5204.61 11.0585 3.5187 12.7289   5255.32 11.0718 3.5314 12.753
5306.04 11.085 3.5435 12.776     5356.75 11.0983 3.5551 12.798    5407.46 11.1166 3.5661 12.8188
5458.17 11.1316 3.5765 12.8387   5508.89 11.1457 3.5864 12.8574   5559.6 11.159 3.5957 12.8751
5610.31 11.1715 3.6044 12.8917   5661.02 11.1832 3.6126 12.9072   5711.74 11.1941 3.6202 12.9217
5813.16 11.2134 3.6337 12.9474   5863.87 11.2219 3.6396 12.9586   5914.59 11.2295 3.645 12.9688
5965.3 11.2364 3.6498 12.9779    6016.01 11.2424 3.654 12.9859    6066.72 11.2477 3.6577 12.9929
6117.44 11.2521 3.6608 12.9988   6168.15 11.2557 3.6633 13.0036   6218.86 11.2586 3.6653 13.0074
6269.57 11.2606 3.6667 13.01     6320.29 11.2618 3.6675 13.0117   6371 11.2622 3.6678 13.0122
"""

# The nodes made from polynomials are at most this many km apart.
_NODE_STEP = 50.0


def _tabulate(shells: Sequence[_Shell]) -> Array:
    """Return nodes of depth, vp, vs and density, from the polynomials of each shell."""
    rows: list[list[float]] = []
    top = 0.0
    for bottom, *polynomials in shells:
        depths = np.linspace(top, bottom, int(np.ceil((bottom - top) / _NODE_STEP)) + 1)
        values = np.transpose([polyval(1 - depths / EARTH_RADIUS, p) for p in polynomials])
        # Shells that meet without a jump differ by the rounding of their coefficients; TauP
        # would take that for a discontinuity.
        joined = bool(rows) and np.abs(values[0] - rows[-1][1:]).max() < 1e-3
        nodes = np.c_[depths, values].tolist()
        rows += nodes[1:] if joined else nodes
        top = bottom
    return np.array(rows)


@cache
def _ak135() -> ReferenceEarth:
    """Return ak135, from its table."""
    return ReferenceEarth("ak135", np.array(_AK135.split(), dtype=float).reshape(-1, 4), 35.0)


@cache
def _iasp91() -> ReferenceEarth:
    """Return IASP91, with the densities of ak135."""
    nodes = _tabulate(_IASP91)
    # Borrow ak135's density, from the right side of each discontinuity. Its core boundaries lie
    # up to 2.5 km from IASP91's.
    depth = nodes[:, DEPTH]
    is_above_jump = np.r_[np.diff(depth) == 0, False]
    is_below_jump = np.roll(is_above_jump, 1)
    nudge = np.where(depth > 2000, 3.0, 1e-6)
    beside = np.select([is_above_jump, is_below_jump], [depth - nudge, depth + nudge], depth)
    _, _, nodes[:, RHO] = properties_at_depth(_ak135().nodes, beside).T
    return ReferenceEarth("iasp91", nodes, 35.0)


@cache
def _prem() -> ReferenceEarth:
    """Return the isotropic PREM, with its shear Q and without its ocean."""
    shear_q = [(depth, q) for *ends, q in _PREM_SHEAR_Q for depth in ends]
    return ReferenceEarth("prem", _tabulate(_PREM), 24.4, np.array(shear_q, dtype=float))


def anisotropic_prem() -> ReferenceEarth:
    """Return PREM as published: radially anisotropic from the Moho to 220 km, under an ocean."""
    depths = np.array([24.4, 220])
    values = [polyval(1 - depths / EARTH_RADIUS, terms) for terms in _PREM_ANISOTROPY]
    rows = np.transpose([depths, *values])
    return replace(_prem(), name=ANISOTROPIC_PREM, anisotropy=rows, ocean=3.0)


PUBLISHED: dict[str, Callable[[], ReferenceEarth]] = {
    "iasp91": _iasp91,
    "ak135": _ak135,
    "prem": _prem,
}
