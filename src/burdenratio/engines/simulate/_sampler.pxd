from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "kernel_types.h" nogil:
    enum:
        BR_BLOCK
        BR_CLASSES
        BR_SITES

    ctypedef struct br_stream:
        uint64_t drawn

    ctypedef struct br_generation:
        double s, h_derived, h_intact, recurrence
        int32_t parents, offspring

    ctypedef struct br_series_table:
        pass

    ctypedef struct br_kernels:
        void (*binomials)(
            br_stream*, Py_ssize_t, const int32_t*, const double*, int32_t*
        ) noexcept nogil
        Py_ssize_t (*step_common)(
            br_stream*, const br_generation*, br_series_table*, int32_t*, Py_ssize_t,
            int32_t, int32_t*, int64_t*, int,
        ) noexcept nogil
        int (*place_rare)(
            br_stream*, int, int32_t*, const double*, const int32_t*, int32_t*
        ) noexcept nogil
        void (*sum_powers)(const int32_t*, Py_ssize_t, double*) noexcept nogil
        uint64_t (*fill)(br_stream*, int32_t*, int) noexcept nogil
        void (*select)(const br_generation*, const int32_t*, int, double*) noexcept nogil
        void (*mix)(int, const double*, const double*, int, double*) noexcept nogil
        void (*drift)(br_stream*, int32_t, const double*, int, int32_t*) noexcept nogil
        int (*keep)(
            const br_generation*, int, const int64_t*, const int32_t*, int,
            int32_t*, Py_ssize_t, int64_t*,
        ) noexcept nogil

    void br_set_inbreeding(br_generation*, double, double)
    double br_next_frequency(const br_generation*, int32_t)
    void br_clear_table(br_series_table*)


cdef class Sampler:
    cdef br_stream stream
    cdef const br_kernels* kernels
