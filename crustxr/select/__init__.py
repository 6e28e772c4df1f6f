"""Points, regions, sections, regridding and depth. Private: use the accessor."""
