"""Several demes that share sites: a table of counts, one row a deme and one column a site."""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from burdenratio.engines.simulate._sampler cimport (
    BR_BLOCK,
    BR_SITES,
    Sampler,
    br_generation,
    br_kernels,
    br_set_inbreeding,
)


cdef class Metapopulation:
    """Begins as one deme, the only one whose size is not 0, with ``counts`` at its sites."""

    cdef Sampler sampler
    cdef br_generation generation
    cdef int demes
    cdef int64_t[::1] sizes, next_sizes  # of each row: the demes, and then any that is held
    cdef int32_t[:, ::1] table, drawn
    cdef double[:, ::1] gametes
    cdef Py_ssize_t length
    cdef double h
    cdef const double[:, ::1] inbreeding
    cdef Py_ssize_t now  # the row of ``inbreeding`` for the present generation
    cdef readonly int64_t fixed_everywhere

    def __init__(self, selection, sizes, counts, Sampler sampler):
        self.sampler, self.demes = sampler, len(sizes)
        self.sizes, self.next_sizes = sizes.copy(), sizes.copy()
        self.h = selection.h
        self.generation = br_generation(selection.s, 0, 0, selection.recurrence, 0, 0)
        self.set_inbreeding(np.full((1, len(sizes)), float(selection.exposed)))
        self.gametes = np.zeros((len(sizes), BR_SITES))
        self.drawn = np.zeros((len(sizes), BR_SITES), dtype=np.int32)
        self.table = np.zeros((len(sizes), len(counts) + BR_BLOCK), dtype=np.int32)
        np.asarray(self.table)[sizes > 0, : len(counts)] = counts
        self.length = len(counts)

    def set_inbreeding(self, const double[:, ::1] inbreeding):
        """F[generation, deme], from the present generation on. The last row then holds."""
        self.inbreeding, self.now = inbreeding, 0

    def counts(self, int deme):
        """A view of one deme's counts, without the sites that are fixed everywhere."""
        return np.asarray(self.table)[deme, : self.length]

    def hold(self, int deme):
        """Keep a copy of one deme as it is now, in a further row. The deme itself goes on."""
        rows = [*range(self.demes), deme]
        self.sizes, self.next_sizes = np.asarray(self.sizes)[rows], np.asarray(self.sizes)[rows]
        self.table, self.drawn = np.asarray(self.table)[rows], np.asarray(self.drawn)[rows]

    def held_counts(self):
        return self.counts(self.demes)

    def advance(
        self,
        const int64_t[:, ::1] sizes,
        const double[:, ::1] shares,
        const int64_t[:, ::1] mutations,
    ):
        """One generation for each row of ``sizes``, each followed by its row of new mutations."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(sizes.shape[0]):
                self.step(&sizes[i, 0], shares)
                self.mutate(&mutations[i, 0])

    cdef void step(self, const int64_t* sizes, const double[:, ::1] shares) noexcept nogil:
        """Selection in each deme, then mixing by ``shares``, then drift."""
        cdef const br_kernels* kernels = self.sampler.kernels
        cdef double p[BR_SITES]
        cdef Py_ssize_t start = 0, kept = 0
        cdef int count, deme, demes = self.demes, rows = self.sizes.shape[0]
        memcpy(&self.next_sizes[0], sizes, demes * sizeof(int64_t))
        while start < self.length:
            count = min(BR_SITES, self.length - start)
            for deme in range(demes):
                if self.sizes[deme]:
                    self.generation.parents = self.sizes[deme]
                    br_set_inbreeding(&self.generation, self.h, self.inbreeding[self.now, deme])
                    kernels.select(
                        &self.generation, &self.table[deme, start], count, &self.gametes[deme, 0]
                    )
            for deme in range(demes):
                if sizes[deme]:
                    kernels.mix(demes, &shares[deme, 0], &self.gametes[0, 0], count, p)
                    kernels.drift(&self.sampler.stream, sizes[deme], p, count, &self.drawn[deme, 0])
            if rows > demes:
                memcpy(&self.drawn[demes, 0], &self.table[demes, start], count * sizeof(int32_t))
            kept += kernels.keep(
                &self.generation, rows, &self.next_sizes[0], &self.drawn[0, 0], count,
                &self.table[0, kept], self.table.shape[1], &self.fixed_everywhere,
            )
            start += count
        self.length = kept
        self.now = min(self.now + 1, self.inbreeding.shape[0] - 1)
        for deme in range(demes):
            self.sizes[deme] = sizes[deme]

    cdef int mutate(self, const int64_t* mutations) except -1 nogil:
        """Add a site for each new mutation, with one copy in its own deme."""
        cdef Py_ssize_t deme, i, added = 0
        cdef int32_t* new_sites
        for deme in range(self.demes):
            added += mutations[deme]
        if self.length + added + BR_BLOCK > self.table.shape[1]:
            with gil:
                self.grow(self.length + added)
        for deme in range(self.sizes.shape[0]):
            memset(&self.table[deme, self.length], 0, added * sizeof(int32_t))
        for deme in range(self.demes):
            new_sites = &self.table[deme, self.length]
            for i in range(mutations[deme]):
                new_sites[i] = 1
            self.length += mutations[deme]
        return 0

    cdef grow(self, Py_ssize_t sites):
        """Make room for more than ``sites``, and for the block that kernels write past the end."""
        grown = np.empty((self.table.shape[0], sites + sites // 3 + BR_BLOCK), dtype=np.int32)
        grown[:, : self.length] = np.asarray(self.table)[:, : self.length]
        self.table = grown
