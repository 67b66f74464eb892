"""The lines of a VCF, split into columns."""

from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memchr, memcmp

from burdenratio.data.vcf._records cimport UNKNOWN, Records, text

from burdenratio.data.vcf._records import BadRecord


cdef enum:
    CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIXED_COLUMNS

cdef enum:
    MOST_DIGITS = 12

cdef struct Span:
    const char* start
    const char* end

cdef struct Fields:
    # The place of each key in FORMAT, or -1; and the last of those places.
    int gt, dp, ad, rd, ft, laa, lad, last


cdef inline const char* until(const char* start, const char* end, char mark) noexcept:
    """The first ``mark``, or the end."""
    cdef const char* found = <const char*>memchr(start, mark, end - start)
    return end if found == NULL else found


cdef inline const char* near(const char* start, const char* end, char mark) noexcept:
    """As ``until``, but quicker over a few bytes."""
    while start < end and start[0] != mark:
        start += 1
    return start


cdef inline bint equals(Span span, const char* word, Py_ssize_t length) noexcept:
    return span.end - span.start == length and memcmp(span.start, word, length) == 0


cdef inline str text_of(Span span):
    return text(span.start, span.end - span.start)


cdef inline int64_t whole(const char* start, const char* end) noexcept:
    """The value of a run of digits, or -1 for anything else."""
    cdef int64_t value = 0
    if not 0 < end - start <= MOST_DIGITS:
        return UNKNOWN
    while start < end:
        if not c'0' <= start[0] <= c'9':
            return UNKNOWN
        value = 10 * value + start[0] - c'0'
        start += 1
    return value


cdef inline int32_t reads(const char* start, const char* end) noexcept:
    return <int32_t>min(whole(start, end), INT32_MAX // 2)


cdef inline int32_t item(Span values, int index) noexcept:
    """One of the counts between commas, from 0; -1 if there are fewer."""
    cdef const char* end = near(values.start, values.end, c',')
    for _ in range(index):
        if end == values.end:
            return UNKNOWN
        values.start = end + 1
        end = near(values.start, values.end, c',')
    return reads(values.start, end)


cdef inline bint passes(Span filters) noexcept:
    return equals(filters, "PASS", 4) or equals(filters, ".", 1)


cdef inline bint is_plain_diploid(const char* at) noexcept:
    """Whether three bytes are two alleles, each 0 or 1."""
    return at[1] in b"/|" and at[0] | 1 == c'1' and at[2] | 1 == c'1'


cdef Fields fields_of(Span keys) noexcept:
    cdef Fields fields = Fields(-1, -1, -1, -1, -1, -1, -1, -1)
    cdef Span key = Span(keys.start, keys.start)
    cdef int place = 0
    while key.start < keys.end:
        key.end = until(key.start, keys.end, c':')
        if equals(key, "GT", 2):
            fields.gt = fields.last = place
        elif equals(key, "DP", 2):
            fields.dp = fields.last = place
        elif equals(key, "AD", 2):
            fields.ad = fields.last = place
        elif equals(key, "RD", 2):
            fields.rd = fields.last = place
        elif equals(key, "FT", 2):
            fields.ft = fields.last = place
        elif equals(key, "LAA", 3):
            fields.laa = fields.last = place
        elif equals(key, "LAD", 3):
            fields.lad = fields.last = place
        key.start = key.end + 1
        place += 1
    return fields


cdef class TextRecords(Records):
    cdef readonly Py_ssize_t lines
    """How many were begun, with the blank ones."""
    cdef bytes last_chromosome

    def parse(self, bytes data, Py_ssize_t offset):
        """Add whole lines from ``offset`` until the batch is full; return where that stopped."""
        cdef const char* first = data
        cdef const char* end = first + len(data)
        cdef Span line = Span(first + offset, NULL)
        cdef const char* newline
        while self.count < self.capacity:
            line.end = newline = until(line.start, end, c'\n')
            if newline == end:
                break
            self.lines += 1
            while line.end > line.start and (line.end - 1)[0] in b"\r\t ":
                line.end -= 1
            if line.end > line.start:
                self.read_line(line)
                self.count += 1
            line.start = newline + 1
        return line.start - first

    cdef int read_line(self, Span line) except -1:
        cdef Span cells[FIXED_COLUMNS]
        cdef Py_ssize_t samples = self.columns.shape[0], i
        cdef const char* at = line.start
        if at[0] == c'#':
            raise BadRecord("a second header starts here; give the VCFs as separate files")
        for i in range(FIXED_COLUMNS if samples else FORMAT):
            if at > line.end:
                raise self.wrong_width(line)
            cells[i] = Span(at, until(at, line.end, c'\t'))
            at = cells[i].end + 1
        if not samples and at < line.end and until(at, line.end, c'\t') < line.end:
            raise self.wrong_width(line)
        cdef int64_t position = whole(cells[POS].start, cells[POS].end)
        if position == UNKNOWN:
            raise BadRecord(
                f"POS is {text_of(cells[POS])[:40]!r}, but must be a whole number of at most "
                f"{MOST_DIGITS} digits"
            )
        cdef bint passed = passes(cells[FILTER])
        cdef str alt = text_of(cells[ALT])
        self.begin(self.chromosome(cells[CHROM]), position, text_of(cells[REF]), alt, passed)
        self.read_info(cells[INFO])
        cdef int alts = 0 if equals(cells[ALT], ".", 1) else 1
        for i in range(cells[ALT].end - cells[ALT].start):
            alts += cells[ALT].start[i] == c','
        if samples:
            self.read_samples(line, at, fields_of(cells[FORMAT]), alts)
        return 0

    cdef str chromosome(self, Span name):
        """One string for a run of records, so that it is hashed only once."""
        if self.count and equals(name, self.last_chromosome, len(self.last_chromosome)):
            return self.chromosomes[self.count - 1]
        if name.start == name.end:
            raise BadRecord("CHROM is empty")
        self.last_chromosome = name.start[:name.end - name.start]
        return text_of(name)

    cdef int read_info(self, Span info) except -1:
        cdef Span name = Span(info.start, NULL)
        cdef const char* end
        cdef bytes key
        cdef Py_ssize_t i
        while name.start < info.end:
            end = until(name.start, info.end, c';')
            name.end = until(name.start, end, c'=')
            for i in range(len(self.keys)):
                key = self.keys[i]
                if equals(name, key, len(key)):
                    self.info[i][self.count] = text_of(Span(min(name.end + 1, end), end))
            name.start = end + 1
        return 0

    cdef int read_samples(self, Span line, const char* at, Fields fields, int alts) except -1:
        cdef Py_ssize_t row = self.count, sample, column
        cdef const char* end
        cdef bint only_gt = fields.gt == fields.last == 0 and alts > 0 and self.counted == 1
        self.has_genotypes |= fields.gt >= 0
        if fields.dp >= 0:
            self.expect_depth()
        if fields.ad >= 0 or (fields.lad >= 0 and fields.laa >= 0):
            self.expect_reads()
        for sample in range(self.columns.shape[0]):
            if at > line.end:
                raise self.wrong_width(line)
            column = self.columns[sample]
            # Most cells of most files are two alleles, each 0 or 1, and nothing else.
            if only_gt and line.end - at > 3 and at[3] == c'\t' and is_plain_diploid(at):
                if column >= 0:
                    self.alt[row, column] = (at[0] & 1) + (at[2] & 1)
                    self.called[row, column] = 2
                at += 4
                continue
            end = until(at, line.end, c'\t')
            if column >= 0:
                self.read_sample(Span(at, end), column, fields, alts)
            at = end + 1
        if at <= line.end:
            raise self.wrong_width(line)
        return 0

    cdef int read_sample(self, Span cell, Py_ssize_t column, Fields fields, int alts) except -1:
        cdef Py_ssize_t row = self.count
        cdef const char* start = cell.start
        cdef const char* end
        cdef const char* comma
        cdef Span local_alleles = Span(start, start), local_reads = Span(start, start)
        cdef bint failed = False
        cdef int place
        for place in range(fields.last + 1):
            if start > cell.end:  # fields at the end may be left out
                break
            end = near(start, cell.end, c':')
            if place == fields.gt:
                self.read_genotype(Span(start, end), column, alts)
            elif place == fields.dp:
                self.depth[row, column] = reads(start, end)
            elif place == fields.rd and fields.ad >= 0:  # VarScan: RD for REF, and AD for ALT
                self.ref_reads[row, column] = reads(start, end)
            elif place == fields.ad:
                comma = near(start, end, c',')
                if comma < end:
                    self.ref_reads[row, column] = reads(start, comma)
                    self.alt_reads[row, column] = item(Span(comma + 1, end), self.counted - 1)
                elif fields.rd >= 0:
                    self.alt_reads[row, column] = reads(start, end)
                elif alts == 0:
                    self.ref_reads[row, column] = reads(start, end)
                    self.alt_reads[row, column] = 0
            elif place == fields.ft:
                failed = start < end and not passes(Span(start, end))
            elif place == fields.laa:
                local_alleles = Span(start, end)
            elif place == fields.lad:
                local_reads = Span(start, end)
            start = end + 1
        if fields.lad >= 0 and fields.laa >= 0 and self.ref_reads[row, column] == UNKNOWN:
            self.read_local_reads(local_alleles, local_reads, column)
        if failed:
            self.fail_call(column)
        return 0

    cdef void read_local_reads(self, Span alleles, Span counts, Py_ssize_t column) noexcept:
        """LAD has the reads of REF, and then of each ALT that LAA lists. Any other ALT has none."""
        cdef int index = 0
        self.ref_reads[self.count, column] = item(counts, 0)
        self.alt_reads[self.count, column] = 0
        while item(alleles, index) != UNKNOWN:
            if item(alleles, index) == self.counted:
                self.alt_reads[self.count, column] = item(counts, index + 1)
            index += 1

    cdef int read_genotype(self, Span genotype, Py_ssize_t column, int alts) except -1:
        cdef Span allele = genotype
        cdef int64_t number
        if genotype.end - genotype.start == 3 and alts > 0 and self.counted == 1:
            if is_plain_diploid(genotype.start):
                self.alt[self.count, column] = (genotype.start[0] & 1) + (genotype.start[2] & 1)
                self.called[self.count, column] = 2
                return 0
        if allele.start < allele.end and allele.start[0] in b"/|":  # since VCF 4.4
            allele.start += 1
        while allele.start <= genotype.end:
            allele.end = allele.start
            while allele.end < genotype.end and allele.end[0] not in b"/|":
                allele.end += 1
            number = whole(allele.start, allele.end)
            if number == UNKNOWN and not equals(allele, ".", 1):
                raise BadRecord(
                    f"a genotype is {text_of(genotype)[:40]!r}, but must be like 0/1, 1|1 or ./."
                )
            self.add_allele(column, number, alts)
            allele.start = allele.end + 1
        return 0

    cdef wrong_width(self, Span line):
        found = text_of(line).count("\t") + 1
        wanted = FIXED_COLUMNS + self.columns.shape[0] if self.columns.shape[0] else FORMAT
        cause = "it is incomplete or truncated" if found < wanted else "it is too long"
        return BadRecord(f"the line has {found} columns, but the header has {wanted}: {cause}")
