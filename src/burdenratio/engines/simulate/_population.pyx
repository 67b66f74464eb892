"""One isolated population: rare alleles as a histogram, common ones as an array of counts."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy, memset

from burdenratio.engines.simulate._sampler cimport (
    BR_BLOCK,
    BR_CLASSES,
    Sampler,
    br_clear_table,
    br_generation,
    br_next_frequency,
    br_series_table,
    br_set_inbreeding,
)

from burdenratio.engines.columns import Moments


cdef extern from "binomial_pmf.h" nogil:
    double br_binomial_pmf(double k, double n, double p)


cdef enum:
    MAX_ROUNDS = 640  # more than the outcomes of any class that have a chance above EXHAUSTED
    MAX_COUNT = 2 * BR_CLASSES + MAX_ROUNDS

cdef double EXHAUSTED = 1e-13
# Class k earns its place in the histogram when it holds this many sites, times √k.
cdef double BREAK_EVEN = 40
# Opposed sites lose most of their noise and the histogram's do not, so it must save far more.
cdef double BREAK_EVEN_OPPOSED = 1000
cdef int SITES_PER_COUNT = 1  # with this many, counting them is the faster way to sort


ctypedef struct Frontier:
    # The likeliest outcomes of a class that no round has offered yet, below and above its mode.
    int32_t below, above
    double below_mass, above_mass, odds, remaining


cdef class Outcomes:
    """Where each class of the histogram can go in one generation, likeliest count first.

    A class moves by one multinomial draw, taken as rounds of binomials: in round r, each site that
    is still unplaced goes to ``counts[r, k]`` with probability ``chances[r, k]``. Rounds are worked
    out when first needed, and kept for as long as the sizes and the inbreeding stay the same.
    """

    cdef br_generation generation
    cdef Frontier frontiers[BR_CLASSES]
    cdef double* chances
    cdef int32_t* counts
    cdef int32_t highest[MAX_ROUNDS + 1]  # the highest count that the first r rounds offer
    cdef int threshold, classes, rounds

    def __cinit__(self):
        self.chances = <double*>malloc(MAX_ROUNDS * BR_CLASSES * sizeof(double))
        self.counts = <int32_t*>malloc(MAX_ROUNDS * BR_CLASSES * sizeof(int32_t))
        if not (self.chances and self.counts):
            raise MemoryError

    def __dealloc__(self):
        free(self.chances)
        free(self.counts)

    cdef void prepare(self, const br_generation* generation, int threshold) noexcept nogil:
        """Take the classes below the threshold, but none that would land far above it."""
        cdef int32_t n = generation.offspring, mode
        cdef double p, mass
        if (
            generation.parents == self.generation.parents
            and n == self.generation.offspring
            and generation.h_derived == self.generation.h_derived
            and generation.h_intact == self.generation.h_intact
            and threshold == self.threshold
        ):
            return
        self.generation, self.threshold, self.classes, self.rounds = generation[0], threshold, 0, 0
        while self.classes < min(threshold, generation.parents):
            p = br_next_frequency(generation, self.classes)
            if n * p > 2 * threshold or p == 1:
                break
            mode = <int32_t>((n + 1) * p)
            mass = br_binomial_pmf(mode, n, p)
            self.frontiers[self.classes] = Frontier(
                mode, mode + 1, mass, mass * (n - mode) * p / ((mode + 1) * (1 - p)), p / (1 - p), 1
            )
            self.classes += 1

    cdef void add_round(self) noexcept nogil:
        cdef double* chances = self.chances + self.rounds * self.threshold
        cdef int32_t* counts = self.counts + self.rounds * self.threshold
        cdef double mass, n = self.generation.offspring
        cdef Frontier* f
        cdef int k, highest = self.highest[self.rounds]
        memset(chances, 0, self.threshold * sizeof(double))
        memset(counts, 0, self.threshold * sizeof(int32_t))
        for k in range(self.classes):
            f = &self.frontiers[k]
            if f.below_mass >= f.above_mass:
                counts[k], mass = f.below, f.below_mass
                f.below_mass = mass * f.below / ((n - f.below + 1) * f.odds) if f.below else 0
                f.below = max(f.below - 1, 0)
            else:
                counts[k], mass = f.above, f.above_mass
                f.above_mass = mass * (n - f.above) * f.odds / (f.above + 1)
                f.above += 1
            if f.remaining - mass < EXHAUSTED or f.below_mass + f.above_mass < EXHAUSTED:
                chances[k] = 1
            else:
                chances[k] = mass / f.remaining
            f.remaining -= mass
            highest = max(highest, counts[k])
        self.rounds += 1
        self.highest[self.rounds] = highest


cdef class Population:
    """``spectrum[k]`` sites have k copies of the derived allele among ``two_n`` chromosomes.

    If ``opposed``, neighbours among the common sites drift by opposite random numbers.
    """

    cdef Sampler sampler
    cdef Outcomes outcomes
    cdef br_generation generation  # the last one: ``offspring`` is the present size
    cdef br_series_table table
    cdef int32_t rare[MAX_COUNT]  # sites with k copies, for k below the threshold
    cdef int threshold
    cdef int32_t* common
    cdef Py_ssize_t length, capacity
    cdef int64_t fixed
    cdef bint opposed
    cdef double break_even, h
    cdef const double[::1] inbreeding
    cdef Py_ssize_t inbreeding_used, inbreeding_known  # generations of it

    def __init__(
        self,
        selection,
        int two_n,
        const int64_t[::1] spectrum,
        Sampler sampler,
        bint opposed=False,
    ):
        self.opposed = opposed
        self.break_even = BREAK_EVEN_OPPOSED if opposed else BREAK_EVEN
        self.sampler, self.outcomes, self.threshold = sampler, Outcomes(), BR_BLOCK
        self.h = selection.h
        self.generation = br_generation(selection.s, 0, 0, selection.recurrence, 0, two_n)
        br_set_inbreeding(&self.generation, self.h, selection.exposed)
        while self.threshold < min(BR_CLASSES, len(spectrum)) and (
            spectrum[self.threshold] > self.break_even * sqrt(self.threshold)
        ):
            self.threshold += BR_BLOCK
        self.append(0, 0)
        cdef int32_t k
        for k in range(len(spectrum)):
            if k == two_n:
                self.fixed = spectrum[k]
            elif k < self.threshold:
                self.rare[k] = spectrum[k]
            else:
                self.append(k, spectrum[k])

    def __dealloc__(self):
        free(self.common)
        br_clear_table(&self.table)

    def set_inbreeding(self, const double[::1] inbreeding):
        """F in the present generation and in those that follow. The last of them then holds."""
        self.inbreeding = inbreeding
        self.inbreeding_used, self.inbreeding_known = 0, inbreeding.shape[0]

    def advance(
        self, const int64_t[::1] sizes, const int64_t[::1] mutations, bint replace_fixed=False
    ):
        """One generation for each size, each followed by its number of new mutations.

        With ``replace_fixed``, a gene that fixes gives way to the offspring of an intact gene.
        """
        cdef Py_ssize_t i
        with nogil:
            for i in range(sizes.shape[0]):
                self.step(sizes[i])
                self.rare[1] += mutations[i]
                if replace_fixed:
                    self.replace_fixed_genes()

    def spectrum(self):
        """The number of sites with each count, up to the highest that is segregating."""
        cdef int64_t[::1] found
        cdef Py_ssize_t i
        cdef int32_t highest = min(self.threshold, self.generation.offspring) - 1
        highest = max(highest, self.highest_common())
        found = np.zeros(highest + 1, dtype=np.int64)
        for i in range(min(self.threshold, highest + 1)):
            found[i] = self.rare[i]
        for i in range(self.length):
            found[self.common[i]] += 1
        return np.asarray(found)

    def sort(self):
        """Put the common sites in order of their counts. Two are neighbours in either order."""
        if self.length <= 2:
            return
        cdef int32_t highest = self.highest_common()
        if self.length < SITES_PER_COUNT * <int64_t>highest:
            np.asarray(<int32_t[:self.length]>self.common).sort()
            return
        cdef int32_t[::1] sites = np.zeros(highest + 1, dtype=np.int32)
        cdef Py_ssize_t i
        for i in range(self.length):
            sites[self.common[i]] += 1
        self.length = 0
        for i in range(highest + 1):
            self.append(i, sites[i])

    def take_sites(self):
        """Remove every site. Returns their distinct counts, as sorted, and how many had each."""
        self.sort()
        counts_array = np.empty(self.threshold + self.length + 1, dtype=np.int64)
        sites_array = np.empty(self.threshold + self.length + 1, dtype=np.int64)
        cdef int64_t[::1] counts = counts_array, sites = sites_array
        cdef Py_ssize_t i, found = 0
        for i in range(self.threshold):
            if self.rare[i]:
                counts[found], sites[found] = i, self.rare[i]
                found += 1
                self.rare[i] = 0
        for i in range(self.length):
            if found and counts[found - 1] == self.common[i]:
                sites[found - 1] += 1
            else:
                counts[found], sites[found] = self.common[i], 1
                found += 1
        if self.fixed:
            counts[found], sites[found] = self.generation.offspring, self.fixed
            found += 1
        self.length = self.fixed = 0
        return counts_array[:found], sites_array[:found]

    def add_sites(self, const int64_t[::1] counts, const int64_t[::1] sites):
        """Add so many sites with each of these counts."""
        cdef Py_ssize_t i
        for i in range(counts.shape[0]):
            if counts[i] == self.generation.offspring:
                self.fixed += sites[i]
            elif counts[i] < self.threshold:
                self.rare[counts[i]] += sites[i]
            else:
                self.append(counts[i], sites[i])

    def moments(self):
        """⟨x⟩, ⟨x²⟩, segregating sites and fixed sites."""
        cdef double sums[2]  # of the counts, and of their squares
        cdef double n = self.generation.offspring
        cdef int64_t k, sites = self.length
        with nogil:
            self.sampler.kernels.sum_powers(self.common, self.length, sums)
            for k in range(1, self.threshold):
                sums[0] += k * self.rare[k]
                sums[1] += k * k * self.rare[k]
                sites += self.rare[k]
        burden, x2 = sums[0] / n + self.fixed, sums[1] / n / n + self.fixed
        return tuple.__new__(Moments, (burden, x2, sites, self.fixed))  # skips a Python call

    cdef int32_t highest_common(self) noexcept nogil:
        cdef const int32_t* common = self.common
        cdef int32_t highest = 0
        cdef Py_ssize_t i
        for i in range(self.length):
            highest = max(highest, common[i])
        return highest

    cdef inline int append(self, int32_t count, Py_ssize_t sites) except -1 nogil:
        cdef Py_ssize_t i, needed = self.length + sites + BR_BLOCK
        cdef int32_t* grown
        if needed > self.capacity:
            grown = <int32_t*>realloc(self.common, (needed + needed // 4) * sizeof(int32_t))
            if not grown:
                with gil:
                    raise MemoryError
            self.common, self.capacity = grown, needed + needed // 4
        grown = self.common + self.length
        for i in range(BR_BLOCK):  # most often this is all, and takes no branch on their number
            grown[i] = count
        for i in range(BR_BLOCK, sites):
            grown[i] = count
        self.length += sites
        return 0

    cdef int step(self, int32_t two_n) except -1 nogil:
        cdef int32_t unplaced[BR_CLASSES]
        cdef int k, highest, old_threshold = self.threshold
        self.generation.parents, self.generation.offspring = self.generation.offspring, two_n
        if self.inbreeding_used < self.inbreeding_known:
            br_set_inbreeding(&self.generation, self.h, self.inbreeding[self.inbreeding_used])
            self.inbreeding_used += 1
        self.adapt_threshold()
        self.outcomes.prepare(&self.generation, self.threshold)
        if self.generation.s == 1:  # a lethal allele does not stay fixed
            self.append(self.generation.parents, self.fixed)
            self.fixed = 0
        for k in range(self.outcomes.classes, old_threshold):
            self.append(k, self.rare[k])
            self.rare[k] = 0
        memcpy(unplaced, self.rare, self.threshold * sizeof(int32_t))
        memset(self.rare, 0, self.threshold * sizeof(int32_t))

        self.length = self.sampler.kernels.step_common(
            &self.sampler.stream, &self.generation, &self.table, self.common, self.length,
            self.threshold, self.rare, &self.fixed, self.opposed,
        )
        highest = self.move_rare(unplaced)

        if two_n <= highest:
            self.fixed += self.rare[two_n]
            self.rare[two_n] = 0
        for k in range(self.threshold, highest + 1):
            if self.rare[k]:
                self.append(k, self.rare[k])
                self.rare[k] = 0
        if not self.generation.recurrence:
            self.rare[0] = 0
        return 0

    cdef int replace_fixed_genes(self) except -1 nogil:
        """Give each fixed gene a Binomial(2N, μ) count instead, drawn again if that is 2N too."""
        cdef int32_t trials[BR_BLOCK]
        cdef double chances[BR_BLOCK]
        cdef int32_t drawn[BR_BLOCK]
        cdef int32_t count, two_n = self.generation.offspring
        cdef int i
        for i in range(BR_BLOCK):  # the kernel reads a whole block, even for one draw
            trials[i], chances[i] = two_n, self.generation.recurrence
        while self.fixed:
            self.sampler.kernels.binomials(&self.sampler.stream, 1, trials, chances, drawn)
            count = drawn[0]
            if count == two_n:
                continue
            self.fixed -= 1
            if count < self.threshold:
                self.rare[count] += 1
            else:
                self.append(count, 1)
        return 0

    cdef int move_rare(self, int32_t* unplaced) noexcept nogil:
        """Deal the histogram's sites out to their next counts. Returns a bound on those counts."""
        cdef int r = 0, classes = self.outcomes.classes
        while classes and not unplaced[classes - 1]:
            classes -= 1
        while classes:
            if r == self.outcomes.rounds:
                self.outcomes.add_round()
            classes = self.sampler.kernels.place_rare(
                &self.sampler.stream, classes, unplaced,
                self.outcomes.chances + r * self.threshold,
                self.outcomes.counts + r * self.threshold, self.rare,
            )
            r += 1
        return self.outcomes.highest[r]

    cdef void adapt_threshold(self) noexcept nogil:
        """Follow the point where a class costs as much in the histogram as in the array."""
        cdef double sites = 0, worth = self.break_even * sqrt(self.threshold)
        cdef int k
        for k in range(self.threshold - 8, self.threshold):
            sites += self.rare[k] / 8.0
        if sites > 1.6 * worth and self.threshold < BR_CLASSES:
            self.threshold += BR_BLOCK
        elif sites < 0.4 * worth and self.threshold > BR_BLOCK:
            self.threshold -= BR_BLOCK
