"""How the C functions say what went wrong."""
from libc.stddef cimport ptrdiff_t
from libc.stdio cimport snprintf

from cehho_core.abi cimport cehho_error


cdef extern from "<stdarg.h>" nogil:
    ctypedef struct va_list:
        pass
    void va_start(va_list arguments, const char* last)
    void va_end(va_list arguments)

cdef extern from "<stdio.h>" nogil:
    int vsnprintf(char* text, size_t size, const char* format, va_list arguments)

cdef extern from "cehho.h" nogil:
    const char* status_message "cehho_status_message"(int status)


cdef enum:
    NO_PERIOD = -1


cdef inline int fail(cehho_error* error, int status, ptrdiff_t period, const char* format, ...) noexcept nogil:
    """Word the error as printf would, and return the status."""
    cdef va_list arguments
    cdef size_t length
    if error != NULL:
        va_start(arguments, format)
        length = vsnprintf(error.message, sizeof(error.message), format, arguments)
        va_end(arguments)
        error.period = period
        if period != NO_PERIOD and length < sizeof(error.message):
            snprintf(error.message + length, sizeof(error.message) - length, " in period %td", period)
    return status


cdef inline int conclude(cehho_error* error, int status) noexcept nogil:
    """For a status whose fixed text says all, success included."""
    return fail(error, status, NO_PERIOD, "%s", status_message(status))
