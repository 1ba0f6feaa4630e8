"""Cuts a case's curves into tables of segments, at width 1. The arena tells whether it worked."""
from libc.math cimport INFINITY, isfinite, nextafter
from libc.stdint cimport int32_t

from cehho_core.numerics.arena cimport Arena, allocate, doubles
from cehho_core.numerics.curve cimport Curve, look_up, segment_slope
from cehho_core.numerics.lanes cimport MAX_LANES, spread, store_truncated
from cehho_core.rules.segments cimport Segment, Segments, bucket_of


cdef enum:
    BUCKETS_PER_SEGMENT = 4  # so that few buckets hold two knots


cdef inline void cut_curve(Segments* segments, const Curve* curve, Arena* arena) noexcept nogil:
    _cut(segments, curve.x, curve.y, NULL, curve.count, arena)


cdef inline void cut_lake(Segments* segments, const Curve* storage, const Curve* area, Arena* arena) noexcept nogil:
    """From storage to level and area. `area` is NULL if nothing evaporates."""
    cdef size_t most = storage.count + (area.count + 4 if area != NULL else 0), count, k
    cdef double* levels = doubles(arena, most)
    cdef double* volumes = doubles(arena, most)
    cdef double* areas = doubles(arena, most)
    if arena.failed:
        return
    if area == NULL:
        _cut(segments, storage.y, storage.x, NULL, storage.count, arena)
        return
    count = _merge_knots(storage, area, levels)
    look_up(storage, levels, volumes, count)
    look_up(area, levels, areas, count)
    for k in range(count):
        areas[k] = max(areas[k], 0.0)
    _cut(segments, volumes, levels, areas, count, arena)


cdef inline size_t _merge_knots(const Curve* storage, const Curve* area, double* levels) noexcept nogil:
    """The levels at which either curve bends or the area runs out, and one beyond them on each side."""
    cdef size_t last = area.count - 1, a = 0, s = 0, count = 1
    cdef double reach = storage.x[storage.count - 1] - storage.x[0]  # m; the area is not followed further out
    cdef double below = area.x[0] - area.y[0] / segment_slope(area.x, area.y, 0)
    cdef double above = area.x[last] - area.y[last] / segment_slope(area.x, area.y, last - 1)
    cdef double[2] ends
    cdef double level
    cdef size_t end = 0
    ends[0] = below if min(area.x[0], storage.x[0]) - reach < below < area.x[0] else area.x[0]
    ends[1] = above if area.x[last] < above < max(area.x[last], storage.x[storage.count - 1]) + reach else area.x[last]
    while s < storage.count or a < area.count or end < 2:
        level = min(
            storage.x[s] if s < storage.count else INFINITY, area.x[a] if a < area.count else INFINITY,
            ends[end] if end < 2 else INFINITY,
        )
        s += s < storage.count and storage.x[s] == level
        a += a < area.count and area.x[a] == level
        end += end < 2 and ends[end] == level
        # A knot within rounding of the last would make a segment whose slope is noise.
        if count == 1 or level - levels[count - 1] > 1e-9 * reach:
            levels[count] = level
            count += 1
    levels[0], levels[count] = levels[1] - 0.1 * reach, levels[count - 1] + 0.1 * reach
    return count + 1


cdef inline void _cut(
    Segments* segments, const double* x, const double* y, const double* area, size_t points, Arena* arena
) noexcept nogil:
    """Stretches over which x does not rise are left out."""
    cdef size_t bucket_count = min(BUCKETS_PER_SEGMENT * points + 64, <size_t>1 << 28), k, bucket = 0
    cdef Segment* segment
    cdef int32_t[MAX_LANES] last
    segments.all = <Segment*>allocate(arena, points, sizeof(Segment))
    segments.first_in = <int32_t*>allocate(arena, bucket_count, sizeof(int32_t))
    if arena.failed:
        return
    for k in range(points - 1):
        if x[k + 1] > x[k]:
            segment = segments.all + segments.count
            segment.low, segment.high = x[k], INFINITY
            segment.slope = segment_slope(x, y, k)
            segment.intercept = y[k] - segment.slope * x[k]
            if area != NULL:
                segment.area_slope = segment_slope(x, area, k)
                segment.area_intercept = area[k] - segment.area_slope * x[k]
            if segments.count > 0:
                (segment - 1).high = nextafter(x[k], -INFINITY)
            segments.count += 1
    segments.count = max(segments.count, <size_t>1)
    segments.all[0].low, segments.all[segments.count - 1].high = -INFINITY, INFINITY
    segments.origin, segments.last_bucket = x[0], bucket_count - 1
    segments.buckets_per_unit = bucket_count / (x[points - 1] - x[0])
    if not isfinite(segments.buckets_per_unit):
        segments.buckets_per_unit = 0
    for k in range(segments.count):  # by the look-up's own arithmetic, so rounding cannot part the two
        store_truncated(last, bucket_of(segments, spread(segments.all[k].high)), 1)
        while bucket < bucket_count and (bucket <= <size_t>last[0] or k == segments.count - 1):
            segments.first_in[bucket] = k
            bucket += 1
    for bucket in range(bucket_count):
        k = segments.first_in[bucket + 1] if bucket + 1 < bucket_count else segments.count - 1
        segments.is_crowded |= k > <size_t>segments.first_in[bucket] + 1
