"""Recipes, sources, the cache and readers. Private: use the accessor."""
