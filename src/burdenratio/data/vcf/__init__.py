"""The parts of the VCF and BCF reader.

Records are split here and not by htslib, which reads through short and long rows, can crash on an
unreadable genotype, and parses every field although few are needed. Tests compare the two.
"""
