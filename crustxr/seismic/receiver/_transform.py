"""From a damped spectrum to a trace with a Gaussian filter."""

import math

import numpy as np

from ...core import Array, Scaling

# What wraps around is damped by e to this power.
_DAMPING = 9.0
# The period of the transform is this many times as long as the trace.
_SPARE_PERIOD = 1.4
# In s. A shorter period would leave the frequencies too far apart to count poles by.
_SHORTEST_PERIOD = 50.0
# At these multiples of the Gaussian's width a, its filter has fallen to 1e-8 and to 1e-4.
_LAST_FREQUENCY = 8.6
_LAST_POLE = 6.1
# At this multiple of 1/a, its pulse has fallen to 1e-7.
_PULSE = 4.0
# No FFT is longer than this, and no matrix of waves has more elements.
_MOST_AT_ONCE = 1_000_000


class Transform:
    """The inverse Fourier transform from damped spectra to filtered traces at given times.

    It needs the spectra at the complex frequencies `omega`, which are `step` rad/s apart and lie
    `damping` under the real axis. It needs their poles up to the frequency `last_pole`.
    """

    def __init__(self, time: Array, gaussian: float, scaling: Scaling) -> None:
        from scipy.fft import next_fast_len

        self.time = time
        self._gaussian = gaussian
        self._scale = math.sqrt(math.pi) / gaussian if scaling == "height" else 1.0
        span = max(time.max(), 0) - min(time.min(), -_PULSE / gaussian)
        self._period = max(_SPARE_PERIOD * span, _SHORTEST_PERIOD)
        highest = _LAST_FREQUENCY * gaussian + 8 * math.pi / _SHORTEST_PERIOD

        interval = (time[-1] - time[0]) / max(time.size - 1, 1)
        is_even = np.allclose(np.diff(time), interval, rtol=1e-9, atol=0)
        self._fft_size = 0
        if is_even and self._period / _MOST_AT_ONCE < interval < math.pi / highest:
            self._fft_size = next_fast_len(math.ceil(self._period / interval), real=True)
            self._period = self._fft_size * interval

        self.step = 2 * math.pi / self._period
        self.damping = _DAMPING / self._period
        self.omega = np.arange(0, highest, self.step) - 1j * self.damping
        self.last_pole = _LAST_POLE * gaussian + 2 * self.step

    def _filtered_waves(self, omega: Array, time: Array) -> Array:
        """Return the Gaussian filter times exp(iωt), as (frequency, time)."""
        omega = omega[:, None]
        return self._scale * np.exp(1j * omega * time - (omega / (2 * self._gaussian)) ** 2)

    def _invert_by_fft(self, spectra: Array) -> Array:
        """Return the traces by an FFT, for times that are evenly and closely spaced."""
        from scipy.fft import irfft

        at_the_start = self._filtered_waves(self.omega, self.time[:1]).T / self._period
        traces = irfft(spectra * at_the_start, self._fft_size, norm="forward")[:, : self.time.size]
        traces *= np.exp(self.damping * (self.time - self.time[0]))
        return traces

    def _invert_by_sums(self, spectra: Array) -> Array:
        """Return the traces by direct sums, for times that are uneven or far apart."""
        weights = np.where(self.omega.real > 0, 2, 1) / self._period
        parts = np.array_split(self.time, math.ceil(self.time.size * weights.size / _MOST_AT_ONCE))
        return np.hstack(
            [((spectra * weights) @ self._filtered_waves(self.omega, t)).real for t in parts]
        )

    def traces(self, spectra: Array, poles: Array, residues: Array) -> Array:
        """Return (column, time) traces from (column, frequency) spectra and their poles."""
        traces = self._invert_by_fft(spectra) if self._fft_size else self._invert_by_sums(spectra)
        # Damping took each pole for a wave that grows, and wrapped it around: a geometric series.
        for column, number in np.argwhere(residues):
            pole = poles[column, number : number + 1]
            series = 1 / (1 - np.exp(1j * pole * self._period - _DAMPING))
            wave = 1j * residues[column, number] * series * self._filtered_waves(pole, self.time)[0]
            traces[column] -= 2 * wave.real
        return traces
