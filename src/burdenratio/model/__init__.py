"""The model: its parameters, selection and demography, with all their validation."""
