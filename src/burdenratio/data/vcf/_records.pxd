from libc.stdint cimport int32_t, int64_t, uint8_t


cdef enum:
    UNKNOWN = -1
    MOST_ALLELES = 255


cdef class Records:
    cdef readonly Py_ssize_t count, capacity, failed_calls
    cdef readonly list chromosomes, refs, alts, info
    cdef readonly list long_rows  # at which neither REF nor ALT is one letter
    cdef readonly bint has_genotypes, has_depth, has_reads
    cdef list keys
    cdef int counted  # the number of the ALT that is counted in the record being read
    cdef const int32_t[::1] columns
    cdef int64_t[::1] positions
    cdef uint8_t[::1] passed
    cdef uint8_t[:, ::1] alt, called, missing
    cdef int32_t[:, ::1] depth, ref_reads, alt_reads

    cdef int begin(self, str chromosome, int64_t position, str ref, str alt, bint passed) except -1
    cdef int expect_depth(self) except -1
    cdef int expect_reads(self) except -1
    cdef int add_allele(self, Py_ssize_t column, int64_t allele, int alts) except -1
    cdef void fail_call(self, Py_ssize_t column) noexcept


cdef inline str text(const char* start, Py_ssize_t length):
    return start[:length].decode("utf-8", "replace")
