"""The few cells that matter, out of an annotation that can run to many kilobytes."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdlib cimport free, malloc
from libc.string cimport memchr, memcmp, memcpy


def condense(str entries, bytes wanted):
    """Keep the cells whose byte in ``wanted`` is not 0, and drop an entry that repeats the last.

    Entries are separated by commas and cells by ``|``. Each cell that is kept ends in ``|``, and
    each entry in a comma. What is left is the same for many records, so its meaning can be cached.
    """
    cdef Py_ssize_t size, column, columns = len(wanted), used = 0, last = 0, begun
    cdef const char* at = PyUnicode_AsUTF8AndSize(entries, &size)
    cdef const char* end = at + size
    cdef const char* keep = wanted
    cdef const char* entry_end
    cdef const char* cell_end
    cdef char* out = <char*>malloc(2 * size + 2)
    if out == NULL:
        raise MemoryError
    while at < end:
        entry_end = <const char*>memchr(at, c',', end - at)
        if entry_end == NULL:
            entry_end = end
        begun, column = used, 0
        while at <= entry_end and column < columns:
            cell_end = at
            while cell_end < entry_end and cell_end[0] != c'|':
                cell_end += 1
            if keep[column]:
                memcpy(out + used, at, cell_end - at)
                used += cell_end - at + 1
                out[used - 1] = c'|'
            at = cell_end + 1
            column += 1
        out[used] = c','
        used += 1
        if used - begun == begun - last and memcmp(out + last, out + begun, used - begun) == 0:
            used = begun
        else:
            last = begun
        at = entry_end + 1
    try:
        return out[:used].decode("utf-8")
    finally:
        free(out)
