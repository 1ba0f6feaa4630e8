"""The public header, as Cython sees it. cehho.h has the documentation."""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint64_t


cdef extern from "cehho.h" nogil:
    const char* CEHHO_VERSION
    const double CEHHO_FEASIBILITY_TOLERANCE

    enum:
        CEHHO_OK, CEHHO_NULL_POINTER, CEHHO_BAD_ARGUMENT, CEHHO_NOT_FINITE, CEHHO_BAD_CASE
        CEHHO_OUT_OF_MEMORY, CEHHO_OVERFLOW, CEHHO_OBJECTIVE_FAILED, CEHHO_BAD_SIMD
    enum:
        CEHHO_SQUARED, CEHHO_ABSOLUTE
    enum:
        CEHHO_LOCAL_INFLOW, CEHHO_LEVEL_MIN, CEHHO_LEVEL_MAX, CEHHO_OUTFLOW_MIN, CEHHO_OUTFLOW_MAX
        CEHHO_TURBINE_FLOW_MAX, CEHHO_POWER_MIN, CEHHO_POWER_MAX, CEHHO_GUARANTEED_POWER
        CEHHO_LEVEL_START, CEHHO_LEVEL_END, CEHHO_LEVEL, CEHHO_OUTPUT_COEFFICIENT, CEHHO_HEAD_LOSS
        CEHHO_BACKWATER
    enum:
        CEHHO_STORAGE_CURVE, CEHHO_TAILWATER_CURVE
    enum:
        CEHHO_NATURAL_FLOW, CEHHO_SECTION_INFLOW, CEHHO_WEIGHT
    enum:
        CEHHO_LEVELS, CEHHO_STORAGE, CEHHO_INFLOW, CEHHO_OUTFLOW, CEHHO_TURBINE_FLOW, CEHHO_SPILL
        CEHHO_HEAD, CEHHO_POWER, CEHHO_BELOW_OUTFLOW_MIN, CEHHO_ABOVE_OUTFLOW_MAX, CEHHO_POWER_SHORTFALL
        CEHHO_BELOW_LEVEL_MIN, CEHHO_ABOVE_LEVEL_MAX, CEHHO_OFF_LEVEL_START, CEHHO_OFF_LEVEL_END
        CEHHO_SECTION_FLOW, CEHHO_SECTION_DISTANCE, CEHHO_SECTION_RMSE
        CEHHO_ENERGY, CEHHO_OBJECTIVE, CEHHO_VIOLATION, CEHHO_FITNESS
    enum:
        CEHHO_CEHHO, CEHHO_HHO, CEHHO_SCA, CEHHO_WOA, CEHHO_GWO, CEHHO_RGWO
    enum:
        CEHHO_CHAOTIC_START, CEHHO_ADAPTIVE_EXPLORATION, CEHHO_MUTATION

    ctypedef struct cehho_error:
        ptrdiff_t period
        char[512] message

    ctypedef struct cehho_outcome:
        double objective
        double violation
        double fitness
        uint64_t evaluations
        int feasible
        int stopped

    ctypedef int (*cehho_progress)(uint64_t, double, void*) noexcept nogil
    ctypedef int (*cehho_function)(const double*, size_t, size_t, double*, void*) noexcept nogil
