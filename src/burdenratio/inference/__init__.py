"""The test on data: errors, the region of (s, h), power, and what the results mean."""
