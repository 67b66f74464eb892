"""The plots of ``observe`` and ``infer``."""
