"""Piecewise linear functions as tables of whole segments, in which a rule's equations have closed solutions."""
from libc.stdint cimport int32_t

from cehho_core.numerics.lanes cimport (
    LANE_COUNT, MAX_LANES, clipped, get, lanes, load_four_columns, spread, store_truncated,
)


cdef enum:
    MOST_AT_ONCE = 64


cdef struct Segment:
    # A cache line.
    double low  # the first x, or -inf
    double high  # the last x, or inf
    double intercept
    double slope
    # Of a lake, whose x is its storage and whose y its level: the area that evaporates, m2
    double area_intercept
    double area_slope
    double[2] unused


cdef struct Lines:
    # Each lane's segment.
    lanes low
    lanes high
    lanes intercept
    lanes slope
    lanes area_intercept
    lanes area_slope


cdef struct Segments:
    Segment* all
    size_t count
    int32_t* first_in  # each bucket's first
    bint is_crowded  # whether some bucket holds more than two
    double origin
    double buckets_per_unit
    double last_bucket


cdef inline void locate(
    const Segments* segments, const double* x, size_t count, const double** found, bint surely
) noexcept nogil:
    """The segments of up to MOST_AT_ONCE values, in whole vectors. Unless `surely`, one may be a little too low."""
    cdef int32_t[MOST_AT_ONCE] buckets
    cdef const Segment* segment
    cdef size_t each
    if segments.count == 1:
        for each in range(count):
            found[each] = &segments.all.low
        return
    for each in range(count // LANE_COUNT):
        store_truncated(buckets + each * LANE_COUNT, bucket_of(segments, get(x, each)), 1)
    for each in range(count):
        segment = segments.all + segments.first_in[buckets[each]]
        segment += x[each] > segment.high
        found[each] = &segment.low
    if surely and segments.is_crowded:
        for each in range(count):
            segment = <const Segment*>found[each]
            while x[each] > segment.high:
                segment += 1
            found[each] = &segment.low


cdef inline void read_lines(const double** found, Lines* lines, bint with_area) noexcept nogil:
    cdef lanes[4] columns
    load_four_columns(found, 0, columns)
    lines.low, lines.high, lines.intercept, lines.slope = columns[0], columns[1], columns[2], columns[3]
    if with_area:
        load_four_columns(found, 4, columns)
        lines.area_intercept, lines.area_slope = columns[0], columns[1]


cdef inline void find_lines(const Segments* segments, lanes x, Lines* lines) noexcept nogil:
    cdef const double* found[MAX_LANES]
    locate(segments, <double*>&x, LANE_COUNT, found, True)
    read_lines(found, lines, True)


cdef inline void spread_lines(const Segment* segment, Lines* lines) noexcept nogil:
    lines.low, lines.high = spread(segment.low), spread(segment.high)
    lines.intercept, lines.slope = spread(segment.intercept), spread(segment.slope)


cdef inline lanes bucket_of(const Segments* segments, lanes x) noexcept nogil:
    return clipped((x - segments.origin) * segments.buckets_per_unit, spread(0), spread(segments.last_bucket))
