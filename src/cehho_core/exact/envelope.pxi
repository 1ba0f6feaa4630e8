# Supporting lines of f(x) = polyline(x) + weight / min(x, cap).

cdef enum:
    MAX_CHORDS = 60

# Steeper lines come only from vertical stretches, and would wreck the scaling of a linear program.
cdef double MAX_SLOPE = 1e6


cdef struct Function:
    const double *x  # never falling; positive if there is a weight
    const double *y
    double weight
    double cap


cdef struct Point:
    double x
    double y
    Py_ssize_t segment  # the point lies between this knot and the next


cdef inline Point point_at(const Function *f, double x, double y, Py_ssize_t segment) noexcept nogil:
    if f.weight > 0:
        y += f.weight / min(x, f.cap)
    return Point(x, y, segment)


cdef inline Point lower_of(Point a, Point b, double slope) noexcept nogil:
    return b if b.y - a.y < slope * (b.x - a.x) else a


cdef Point contact(const Function *f, Py_ssize_t first, Py_ssize_t last, double slope) noexcept nogil:
    """Where a line of this slope, rising from below, first touches the segments first to last."""
    cdef Point best = point_at(f, f.x[first], f.y[first], first)
    cdef Py_ssize_t k
    cdef double rise, x
    for k in range(first, last + 1):
        best = lower_of(best, point_at(f, f.x[k + 1], f.y[k + 1], k), slope)
        if f.weight > 0 and f.x[k] < f.x[k + 1]:
            # f is convex along one segment: lowest where the slopes agree, at the cap or at an end.
            rise = (f.y[k + 1] - f.y[k]) / (f.x[k + 1] - f.x[k])
            x = min(sqrt(f.weight / (rise - slope)), f.cap) if rise > slope else f.cap
            if f.x[k] < x < f.x[k + 1]:
                best = lower_of(best, point_at(f, x, f.y[k] + rise * (x - f.x[k]), k), slope)
    return best


cdef double envelope_slope(const Function *f, Py_ssize_t segments, double at) noexcept nogil:
    """The slope of f's convex envelope at `at`, from ever shorter chords between contact points."""
    cdef Point left = point_at(f, f.x[0], f.y[0], 0)
    cdef Point right = point_at(f, f.x[segments], f.y[segments], segments - 1)
    cdef Point touch
    cdef double slope = 0
    for _ in range(MAX_CHORDS):
        if right.x <= left.x:
            break
        slope = (right.y - left.y) / (right.x - left.x)
        touch = contact(f, left.segment, right.segment, slope)
        if left.y + slope * (touch.x - left.x) - touch.y <= 1e-11:
            break
        if touch.x <= at and touch.x < right.x:
            left = touch
        else:
            right = touch
    return max(-MAX_SLOPE, min(slope, MAX_SLOPE))


def supporting_lines(const double[::1] knots, const double[::1] values, const double[:, ::1] queries):
    """For each query, the line below f that is highest at a given point: its slope, and its height there.

    A query is (first, stop, left x, left y, right x, right y, weight, cap, point). Its polyline runs
    from the left end through knots[first:stop] to the right end.
    """
    cdef double[::1] x = np.empty(knots.shape[0] + 2), y = np.empty(knots.shape[0] + 2)
    lines = np.empty((2, queries.shape[0]))
    cdef double[:, ::1] found = lines
    cdef const double *query
    cdef Function f
    cdef Point touch
    cdef Py_ssize_t n, k, segments
    with nogil:
        for n in range(queries.shape[0]):
            query = &queries[n, 0]
            x[0], y[0] = query[2], query[3]
            segments = 1
            for k in range(<Py_ssize_t>query[0], <Py_ssize_t>query[1]):
                x[segments], y[segments] = knots[k], values[k]
                segments += 1
            x[segments], y[segments] = query[4], query[5]
            f = Function(&x[0], &y[0], query[6], query[7])
            found[0, n] = envelope_slope(&f, segments, query[8])
            # Whatever the slope, a pass over all of f makes the line valid.
            touch = contact(&f, 0, segments - 1, found[0, n])
            found[1, n] = touch.y + found[0, n] * (query[8] - touch.x)
    return lines
