"""Body waves, wave fronts and surface waves. Private: use the accessor."""
