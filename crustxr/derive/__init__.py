"""Geometry, averages, isostasy, statistics and harmonics. Private: use the accessor."""
