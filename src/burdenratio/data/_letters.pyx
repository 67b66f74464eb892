"""Alleles of one base as numbers, so that NumPy deals with SNVs and Python only with the rest."""

from cpython.unicode cimport PyUnicode_GetLength, PyUnicode_ReadChar
from libc.stdint cimport uint8_t

import numpy as np


def letters(array):
    """The ASCII code of each text that is one letter, and 0 for any other and for None."""
    cdef list texts = array.tolist()
    codes = np.zeros(len(texts), dtype=np.uint8)
    cdef uint8_t[::1] out = codes
    cdef Py_UCS4 letter
    cdef Py_ssize_t i
    for i in range(len(texts)):
        text = texts[i]
        if text is not None and PyUnicode_GetLength(text) == 1:
            letter = PyUnicode_ReadChar(text, 0)
            if letter < 128:
                out[i] = <uint8_t>letter
    return codes
