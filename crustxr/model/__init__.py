"""The schema and its checks, grid arithmetic and reference Earths. Private: use the accessor."""
