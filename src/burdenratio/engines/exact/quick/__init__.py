"""Joint spectra for a fit: many classes of mutations at once, at one fixed level of accuracy."""
