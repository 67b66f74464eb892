"""The records of a BCF 2 file, split into columns. The layout is in the VCF specification."""

from libc.stdint cimport INT32_MAX, int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp, memcpy

from burdenratio.data.vcf._records cimport UNKNOWN, Records, text

from burdenratio.data.vcf._records import BadRecord


cdef enum:
    NOTHING = 0
    INT8 = 1
    INT16 = 2
    INT32 = 3
    FLOAT = 5
    CHARACTER = 7

cdef enum:
    VECTOR_END = -2
    LENGTHS_BYTES = 8
    FIXED_BYTES = 24
    PASS = 0

cdef struct Vector:
    # ``length`` values of one type; in FORMAT, that many for each sample in turn.
    const char* start
    Py_ssize_t length
    int kind


cdef inline uint32_t word(const char* at) noexcept:
    cdef uint32_t value
    memcpy(&value, at, 4)
    return value


cdef inline int64_t integer(Vector vector, Py_ssize_t index) noexcept:
    """A value that cannot be negative: -1 if it is missing, -2 past the end of a sample's."""
    cdef int16_t short_value
    cdef int64_t value, lowest
    if vector.kind == INT8:
        value, lowest = (<const int8_t*>vector.start)[index], -128
    elif vector.kind == INT16:
        memcpy(&short_value, vector.start + 2 * index, 2)
        value, lowest = short_value, -32768
    elif vector.kind == INT32:
        value, lowest = <int32_t>word(vector.start + 4 * index), -<int64_t>INT32_MAX - 1
    else:
        return UNKNOWN
    if value >= 0:
        return value
    return VECTOR_END if value == lowest + 1 else UNKNOWN


cdef inline int32_t reads(Vector vector, Py_ssize_t sample, Py_ssize_t index) noexcept:
    if index >= vector.length:
        return UNKNOWN
    cdef int64_t value = integer(vector, sample * vector.length + index)
    return <int32_t>max(UNKNOWN, min(value, INT32_MAX // 2))


cdef inline bint passes(Vector filters, Py_ssize_t sample) noexcept:
    """Each sample's text is padded with zeros. A missing one is "." or the byte 7."""
    cdef const char* start = filters.start + sample * filters.length
    cdef const char* zero = <const char*>memchr(start, 0, filters.length)
    cdef Py_ssize_t length = filters.length if zero == NULL else zero - start
    if length <= 1:
        return length == 0 or start[0] == c'.' or start[0] == 7
    return length == 4 and memcmp(start, b"PASS", 4) == 0


cdef str as_text(Vector vector):
    """As a VCF would have it."""
    cdef float real
    cdef Py_ssize_t i
    if vector.kind == CHARACTER:
        return text(vector.start, vector.length).rstrip("\0")
    values = []
    for i in range(vector.length if vector.kind != NOTHING else 0):
        if vector.kind == FLOAT:
            memcpy(&real, vector.start + 4 * i, 4)
            values.append(f"{real:.7g}" if real == real else ".")
        else:
            values.append(str(integer(vector, i)) if integer(vector, i) >= 0 else ".")
    return ",".join(values)


cdef class BcfRecords(Records):
    """``contigs`` and ``numbers`` are the header's dictionaries: number to name, name to number."""

    cdef dict contigs, wanted_info
    cdef int64_t gt, dp, ad, rd, ft, laa, lad
    cdef const char* at
    cdef const char* end

    def __init__(self, columns, keys, capacity, contigs, numbers):
        super().__init__(columns, keys, capacity)
        self.contigs = contigs
        self.wanted_info = {numbers.get(key.decode()): i for i, key in enumerate(keys)}
        self.gt, self.dp = numbers.get("GT", -1), numbers.get("DP", -1)
        self.ad, self.rd = numbers.get("AD", -1), numbers.get("RD", -1)
        self.laa, self.lad = numbers.get("LAA", -1), numbers.get("LAD", -1)
        self.ft = numbers.get("FT", -1)

    def parse(self, bytes data, Py_ssize_t offset):
        """Add whole records from ``offset`` until the batch is full; return where that stopped."""
        cdef const char* first = data
        cdef Py_ssize_t shared, individual
        while self.count < self.capacity and len(data) - offset >= LENGTHS_BYTES:
            shared, individual = word(first + offset), word(first + offset + 4)
            if len(data) - offset < LENGTHS_BYTES + shared + individual:
                break
            self.at = first + offset + LENGTHS_BYTES
            self.end = self.at + shared
            self.read_record(individual)
            self.count += 1
            offset += LENGTHS_BYTES + shared + individual
        return offset

    cdef const char* take(self, Py_ssize_t size) except NULL:
        if not 0 <= size <= self.end - self.at:
            raise BadRecord("the record is damaged")
        self.at += size
        return self.at - size

    cdef int64_t number(self) except -1:
        """A single integer that is not negative, after the byte that gives its type."""
        cdef Vector vector = Vector(NULL, 1, self.take(1)[0] & 15)
        vector.start = self.take(4 if vector.kind == INT32 else vector.kind)
        if integer(vector, 0) < 0:
            raise BadRecord("the record is damaged")
        return integer(vector, 0)

    cdef Vector vector(self, Py_ssize_t repeats) except *:
        cdef uint8_t descriptor = self.take(1)[0]
        cdef Vector vector = Vector(NULL, descriptor >> 4, descriptor & 15)
        if vector.length == 15:
            vector.length = self.number()
        cdef int size = vector.kind
        if vector.kind == INT32 or vector.kind == FLOAT:
            size = 4
        elif vector.kind == CHARACTER:
            size = 1
        vector.start = self.take(vector.length * size * repeats)
        return vector

    cdef int read_record(self, Py_ssize_t individual_bytes) except -1:
        cdef const char* fixed = self.take(FIXED_BYTES)
        cdef Py_ssize_t infos = word(fixed + 16) & 0xFFFF, alleles = word(fixed + 16) >> 16
        cdef Py_ssize_t samples = word(fixed + 20) & 0xFFFFFF, formats = word(fixed + 20) >> 24
        chromosome = self.contigs.get(word(fixed))
        if chromosome is None or alleles == 0 or formats and samples != self.columns.shape[0]:
            raise BadRecord("the record does not fit the header")
        self.vector(1)  # ID
        ref, alt = as_text(self.vector(1)), "."
        cdef Py_ssize_t i
        for i in range(1, alleles):
            alt = as_text(self.vector(1)) if i == 1 else f"{alt},{as_text(self.vector(1))}"
        cdef Vector values = self.vector(1)
        cdef bint passed = values.length == 0 or values.length == 1 and integer(values, 0) == PASS
        self.begin(chromosome, <uint32_t>(word(fixed + 4) + 1), ref, alt, passed)
        for _ in range(infos):
            place = self.wanted_info.get(self.number())
            values = self.vector(1)
            if place is not None:
                self.info[place][self.count] = as_text(values)
        self.at = self.end
        self.end += individual_bytes
        return self.read_samples(formats, alleles - 1)

    cdef int read_samples(self, Py_ssize_t formats, int alts) except -1:
        cdef Py_ssize_t samples = self.columns.shape[0], row = self.count, sample, column
        cdef Vector values, dp, ad, rd, ft, laa, lad
        cdef int64_t key
        dp = ad = rd = ft = laa = lad = Vector(NULL, 0, NOTHING)
        for _ in range(formats):
            key = self.number()
            values = self.vector(samples)
            if key == self.gt:
                self.read_genotypes(values, alts)
            elif key == self.dp:
                dp = values
                self.expect_depth()
            elif key == self.ad:
                ad = values
                self.expect_reads()
            elif key == self.rd:
                rd = values
            elif key == self.ft:
                ft = values
            elif key == self.laa:
                laa = values
            elif key == self.lad:
                lad = values
        for sample in range(samples if dp.length or ad.length else 0):
            column = self.columns[sample]
            if column >= 0 and dp.length:
                self.depth[row, column] = reads(dp, sample, 0)
            if column >= 0 and ad.length == 1 and rd.length:  # VarScan: RD for REF, AD for ALT
                self.ref_reads[row, column] = reads(rd, sample, 0)
                self.alt_reads[row, column] = reads(ad, sample, 0)
            elif column >= 0 and ad.length:
                self.ref_reads[row, column] = reads(ad, sample, 0)
                self.alt_reads[row, column] = reads(ad, sample, self.counted) if alts else 0
        if lad.length and laa.start != NULL and laa.kind != CHARACTER:
            self.read_local_reads(laa, lad)
        if ft.kind == CHARACTER and ft.length:
            self.read_filters(ft)
        return 0

    cdef int read_local_reads(self, Vector alleles, Vector counts) except -1:
        """LAD has the reads of REF, and then of each ALT that LAA lists. Any other ALT has none."""
        cdef Py_ssize_t row = self.count, sample, column, index
        self.expect_reads()
        for sample in range(self.columns.shape[0]):
            column = self.columns[sample]
            if column < 0 or self.ref_reads[row, column] != UNKNOWN:
                continue
            self.ref_reads[row, column] = reads(counts, sample, 0)
            self.alt_reads[row, column] = 0
            for index in range(alleles.length):
                if reads(alleles, sample, index) == self.counted:
                    self.alt_reads[row, column] = reads(counts, sample, index + 1)
        return 0

    cdef int read_filters(self, Vector filters) except -1:
        cdef Py_ssize_t sample
        for sample in range(self.columns.shape[0]):
            if self.columns[sample] >= 0 and not passes(filters, sample):
                self.fail_call(self.columns[sample])
        return 0

    cdef int read_genotypes(self, Vector genotypes, int alts) except -1:
        """Each allele is held as 2 × (its number + 1), plus 1 if it is phased."""
        cdef Py_ssize_t row = self.count, sample, column, i
        cdef int64_t value
        cdef const char* pair
        cdef bint diploid = genotypes.kind == INT8 and genotypes.length == 2 and alts > 0
        diploid &= self.counted == 1
        self.has_genotypes = True
        for sample in range(self.columns.shape[0]):
            column = self.columns[sample]
            if column < 0:
                continue
            pair = genotypes.start + 2 * sample
            if diploid and <uint8_t>(pair[0] - 2) < 4 and <uint8_t>(pair[1] - 2) < 4:
                self.alt[row, column] = (pair[0] >> 2) + (pair[1] >> 2)
                self.called[row, column] = 2
                continue
            for i in range(genotypes.length):
                value = integer(genotypes, sample * genotypes.length + i)
                if value == VECTOR_END:
                    break
                self.add_allele(column, (value >> 1) - 1, alts)
        return 0
