"""The look, legends and curves that the figures of both products share."""
