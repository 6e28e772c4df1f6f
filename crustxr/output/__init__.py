"""File writers and plots. Private: use the accessor."""
