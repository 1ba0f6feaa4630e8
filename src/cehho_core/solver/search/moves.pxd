"""Changes of warping paths that need no model of the river. They find what the proposals' rough one cannot see."""
from cehho_core.model.case cimport Case
from cehho_core.solver cimport tuning
from cehho_core.solver.program.program cimport Program
from cehho_core.solver.schedule cimport Step
from cehho_core.solver.search.grid cimport Interval
from cehho_core.solver.search.stream cimport Stream, draw_index, draw_log_uniform, draw_uniform


cdef inline Interval draw_window(Stream* stream, Interval within, double shortest, double longest) noexcept nogil:
    """The first and the last periods get their share too."""
    cdef Step periods = within.last - within.first + 1
    cdef Step length = <Step>min(draw_log_uniform(stream, shortest, longest), <double>periods)
    cdef Step offset = <Step>draw_index(stream, periods + length // 2) - 3 * length // 4
    within.first += min(max(offset, 0), periods - length)
    return Interval(within.first, within.first + length - 1)


cdef inline void shift(const Program* program, Stream* stream, Interval window, Step* paths) noexcept nogil:
    """Shift a short stretch of one path, or of several alike."""
    cdef Step periods = program.basin.case.periods, band = program.basin.case.warping.ahead, period
    cdef Step first = window.first + draw_index(stream, window.last - window.first)
    cdef Step end = min(first + <Step>draw_log_uniform(stream, 1, tuning.LONGEST_SHIFT), periods - 1)
    cdef Step change = _draw_sign(stream)
    cdef size_t chosen = draw_index(stream, program.gauge_count), gauge
    cdef double together = draw_uniform(stream)
    cdef Step* path
    change *= 1 + (draw_uniform(stream) < tuning.DOUBLE_SHIFT_CHANCE)
    for gauge in range(program.gauge_count):
        if gauge != chosen and draw_uniform(stream) >= together:
            continue
        path = paths + program.gauges[gauge].section * periods
        for period in range(first, end):
            path[period] = min(max(path[period] + change, period - band, 0), period + band, periods - 1)
        _keep_rising(path, first, periods)


cdef inline void hold_lead(const Program* program, Stream* stream, Interval window, Step* paths) noexcept nogil:
    """Give a stretch of one path, or of several, one lead or lag throughout. Rival optima often differ by just that."""
    cdef Step periods = program.basin.case.periods, band = program.basin.case.warping.ahead, period
    cdef size_t chosen = draw_index(stream, program.gauge_count), gauge
    cdef Step* path = paths + program.gauges[chosen].section * periods
    cdef Interval stretch = draw_window(stream, window, tuning.SHORTEST_HELD_LEAD, tuning.LONGEST_HELD_LEAD)
    cdef Step lead = <Step>draw_index(stream, 2 * band + 1) - band
    cdef double together = draw_uniform(stream) * tuning.MOST_JOINING
    if draw_uniform(stream) < tuning.NEXT_WARP_CHANCE:
        while stretch.first > window.first and path[stretch.first] == path[stretch.first - 1] + 1:
            stretch.first -= 1
    if draw_uniform(stream) < tuning.NEXT_WARP_CHANCE:
        while stretch.last < window.last and path[stretch.last + 1] == path[stretch.last] + 1:
            stretch.last += 1
    if draw_uniform(stream) < tuning.NEAR_LEAD_CHANCE:
        period = stretch.first + <Step>draw_index(stream, stretch.last - stretch.first + 1)
        lead = min(max(path[period] - period + _draw_sign(stream), -band), band)
    for gauge in range(program.gauge_count):
        if gauge == chosen or draw_uniform(stream) < together:
            path = paths + program.gauges[gauge].section * periods
            _set_lead(path, stretch, lead, periods)
            _keep_rising(path, stretch.first, periods)


cdef inline void perturb(const Program* program, Stream* stream, Interval window, Step* paths) noexcept nogil:
    """Let each path lead or lag at random, for a few periods at a time. The sections often do so together."""
    cdef Step periods = program.basin.case.periods, band = program.basin.case.warping.ahead, first = window.first
    cdef Step end, lead = 0
    cdef double together = draw_uniform(stream)
    cdef size_t gauge
    while first <= window.last:
        end = min(first + <Step>draw_log_uniform(stream, tuning.SHORTEST_LEAD, tuning.LONGEST_LEAD), window.last + 1)
        for gauge in range(program.gauge_count):
            if gauge == 0 or draw_uniform(stream) >= together:
                lead = <Step>draw_index(stream, 2 * band + 1) - band
            _set_lead(paths + program.gauges[gauge].section * periods, Interval(first, end - 1), lead, periods)
        first = end
    for gauge in range(program.gauge_count):
        _keep_rising(paths + program.gauges[gauge].section * periods, window.first, periods)


cdef inline void splice(const Case* case, const Step* donor, Interval window, Step* paths) noexcept nogil:
    """Take all the donor's paths in a window."""
    cdef size_t section, first
    cdef Step period
    for section in range(case.section_count):
        first = section * case.periods
        for period in range(window.first, window.last + 1):
            paths[first + period] = donor[first + period]
        _keep_rising(paths + first, window.first, case.periods)


cdef inline void cross(const Case* case, Stream* stream, const Step* donor, Step* paths) noexcept nogil:
    """Take the donor's paths in one stretch where they differ, or everywhere else."""
    cdef size_t periods = case.periods, count = case.section_count * periods, differing = 0, first = 0, last, k
    cdef bint all_sections = draw_uniform(stream) < tuning.ALL_SECTIONS_CHANCE, is_inside
    cdef bint takes_outside = draw_uniform(stream) < tuning.OUTSIDE_CHANCE
    for k in range(count):
        if paths[k] != donor[k]:
            differing += 1
            if draw_index(stream, differing) == 0:
                first = k
    if differing == 0:
        return
    last = first  # every section's last step is alike in both, so the stretch stays within one
    while first > 0 and paths[first - 1] != donor[first - 1] and draw_uniform(stream) > tuning.CUT_CHANCE:
        first -= 1
    while paths[last + 1] != donor[last + 1] and draw_uniform(stream) > tuning.CUT_CHANCE:
        last += 1
    for k in range(count):
        is_inside = first % periods <= k % periods <= last % periods if all_sections else first <= k <= last
        if is_inside != takes_outside:
            paths[k] = donor[k]
    for k in range(case.section_count):
        _keep_rising(paths + k * periods, first % periods, periods)


cdef inline void recombine(
    const Case* case, const Step* former, const Step* held, const Step* donor, Step* paths
) noexcept nogil:
    """The paths in hand, but the donor's in each stretch where only the donor has left the former ones."""
    cdef size_t count = case.section_count * case.periods, first = 0, end, k
    cdef bint fresh
    while first < count:
        end, fresh = first, False
        while held[end] != donor[end]:  # every section's last step is alike in both
            fresh |= held[end] == former[end]
            end += 1
        for k in range(first, end + 1):
            paths[k] = donor[k] if fresh else held[k]
        first = end + 1


cdef inline Step _draw_sign(Stream* stream) noexcept nogil:
    return 1 if draw_uniform(stream) < 0.5 else -1


cdef inline void _set_lead(Step* path, Interval stretch, Step lead, Step periods) noexcept nogil:
    cdef Step period
    for period in range(stretch.first, min(stretch.last + 1, periods - 1)):
        path[period] = min(max(period + lead, 0), periods - 1)


cdef inline void _keep_rising(Step* path, Step first, Step periods) noexcept nogil:
    """After a change from `first` on."""
    cdef Step period
    for period in range(first + 1, periods):
        path[period] = max(path[period], path[period - 1])
    for period in range(first, 0, -1):
        path[period - 1] = min(path[period - 1], path[period])
