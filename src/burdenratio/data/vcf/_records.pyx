"""A batch of records as columns, which the parsers of text and of BCF both fill."""

import numpy as np

STAND_INS = ("<*>", "<NON_REF>", "<X>")
"""A gVCF's ALT for any allele that was not seen."""


def without_stand_in(str alt):
    """The real alleles of ALT, or "." if it has none."""
    if "<" not in alt:
        return alt
    return ",".join([each for each in alt.split(",") if each not in STAND_INS]) or "."


class BadRecord(Exception):
    """What is wrong with the record that was being read."""


cdef class Records:
    """``columns`` has each sample's column in the arrays, or -1 to leave the sample out.

    ``info`` gets a list for each of the INFO ``keys``: its text in each record, or None.
    """

    def __init__(self, columns, keys, Py_ssize_t capacity):
        self.columns, self.keys, self.capacity = columns, list(keys), capacity
        self.chromosomes, self.refs, self.alts, self.long_rows = [], [], [], []
        self.info = [[None] * capacity for _ in keys]
        self.positions = np.empty(capacity, dtype=np.int64)
        self.passed = np.empty(capacity, dtype=np.uint8)
        shape = (capacity, np.count_nonzero(columns >= 0))
        self.alt = np.zeros(shape, dtype=np.uint8)
        self.called = np.zeros(shape, dtype=np.uint8)
        self.missing = np.zeros(shape, dtype=np.uint8)

    def arrays(self):
        """By name. Depth and reads are there only if a record had them, and -1 where unknown."""
        arrays = {"positions": self.positions, "passed": self.passed}
        arrays.update(alt=self.alt, called=self.called, missing=self.missing)
        if self.has_depth:
            arrays.update(depth=self.depth)
        if self.has_reads:
            arrays.update(ref_reads=self.ref_reads, alt_reads=self.alt_reads)
        return {name: np.asarray(values)[:self.count] for name, values in arrays.items()}

    def last_position(self):
        return self.positions[len(self.chromosomes) - 1]

    cdef int begin(self, str chromosome, int64_t position, str ref, str alt, bint passed) except -1:
        """Start row ``count``. The parser raises ``count`` once the record is whole."""
        self.chromosomes.append(chromosome)
        self.refs.append(ref)
        self.alts.append(alt)
        self.positions[self.count] = position
        self.passed[self.count] = passed
        if len(ref) > 1 and len(alt) > 1:
            self.long_rows.append(self.count)
        self.counted = 1
        if len(alt) > 1 and alt[0] == "<" and "," in alt and alt.partition(",")[0] in STAND_INS:
            self.counted = 2
        return 0

    cdef int expect_depth(self) except -1:
        if not self.has_depth:
            self.depth = np.full_like(self.alt, UNKNOWN, dtype=np.int32)
            self.has_depth = True
        return 0

    cdef int expect_reads(self) except -1:
        if not self.has_reads:
            self.ref_reads = np.full_like(self.alt, UNKNOWN, dtype=np.int32)
            self.alt_reads = np.full_like(self.alt, UNKNOWN, dtype=np.int32)
            self.has_reads = True
        return 0

    cdef int add_allele(self, Py_ssize_t column, int64_t allele, int alts) except -1:
        """One allele of a genotype. Any but REF and the first real ALT counts as missing."""
        cdef Py_ssize_t row = self.count
        if self.called[row, column] + self.missing[row, column] == MOST_ALLELES:
            raise BadRecord(f"a genotype has more than {MOST_ALLELES} alleles")
        if alts > 0 and allele > alts and self.passed[row]:
            raise BadRecord(f"a genotype has allele {allele}, but ALT has only {alts}")
        if allele == 0 or (allele == self.counted and alts > 0):
            self.called[row, column] += 1
            self.alt[row, column] += allele > 0
        else:
            self.missing[row, column] += 1
        return 0

    cdef void fail_call(self, Py_ssize_t column) noexcept:
        """Take back a call that FORMAT/FT filters, and its reads."""
        cdef Py_ssize_t row = self.count
        cdef bint had_reads = self.has_reads and self.ref_reads[row, column] >= 0
        self.failed_calls += self.called[row, column] > 0 or had_reads
        self.missing[row, column] += self.called[row, column]
        self.alt[row, column] = self.called[row, column] = 0
        if had_reads:
            self.ref_reads[row, column] = self.alt_reads[row, column] = UNKNOWN
