"""Define the statistical constant that the robust fits of regional models share."""

# A Gaussian's sigma over its median absolute value.
SIGMA_PER_MEDIAN = 1.4826
