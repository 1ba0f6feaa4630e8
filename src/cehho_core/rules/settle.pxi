"""From what a lake wants and may release to its storage, area, level and outflow at the period's end.

They depend on each other, through evaporation and through the head that the least power needs. But within one segment
of each curve all is linear, and the power a quadratic. So a solution that lies in its own segments is exact.
"""
from libc.math cimport INFINITY

from cehho_core.model.plant cimport net_head
from cehho_core.numerics.curve cimport ABSENT, look_up
from cehho_core.numerics.lanes cimport (
    LANE_COUNT, absolute, all_between, bits_of, clipped, from_bits, if_less, in_any_lane, lanes, maximum, minimum,
    no_bits, outside, positive_part, root, spread, words,
)
from cehho_core.rules.segments cimport Lines, find_lines, locate, read_lines, spread_lines


cdef extern from * nogil:
    """
    #define CAPACITY_TOLERANCE 1e-10 /* a lake aims twice this share below its capacity, and comes within it */
    #define LEAST_DIVISOR 0.01 /* below this, a steep area curve all but folds the balance back on itself */
    """
    const double CAPACITY_TOLERANCE, LEAST_DIVISOR

cdef enum:
    SEGMENT_ROUNDS = 8  # one or two are usual; after these, bisection takes over
    DOUBLINGS = 60
    HALVINGS = 120
    NEWTON_ROUNDS = 4
    BRACKET_ROUNDS = 100
    CAPACITY_ROUNDS = BRACKET_ROUNDS + 30
    HEAD_ROUNDS = 6


cdef void settle(const Lake* lake) noexcept nogil:
    if lake.reservoir.has_evaporation:
        if lake.makes_power:
            _settle(lake, True, True)
        else:
            _settle(lake, True, False)
    elif lake.makes_power:
        _settle(lake, False, True)
    elif lake.site.level.shape == ABSENT:
        _settle(lake, False, False)
    else:
        _settle_directly(lake)


cdef inline void _settle_directly(const Lake* lake) noexcept nogil:
    """Nothing depends on the level, so the guess is the answer."""
    cdef Pool* end = lake.end
    cdef size_t k
    _guess(lake, False, False)
    look_up(&lake.site.level, end.storage, end.level, GROUP)
    for k in range(GROUP):
        _record_level(lake, k, end.storage[k], end.level[k], lake.step.water[k])


cdef inline void _settle(const Lake* lake, bint evaporates, bint makes_power) noexcept nogil:
    """Each stage takes all the vectors, so that one's wait is another's turn."""
    cdef Step* step = lake.step
    cdef const double* pool[BLOCK]
    cdef lanes depth = spread(lake.limits.depth), seconds = spread(lake.limits.seconds), one = spread(1)
    cdef lanes aim, water, divisor, aim_divisor, damping = one, least, storage
    cdef bint has_capacity = lake.has_capacity
    cdef bint has_one_tail = lake.site.tailwater.count == 1
    cdef Lines lines, tail_lines
    cdef words misses, any_misses
    cdef size_t k
    cdef int round_
    _guess(lake, evaporates, makes_power)
    if makes_power:
        spread_lines(lake.site.usual_tail, &tail_lines)
    for round_ in range(SEGMENT_ROUNDS):
        if round_ == 0:
            locate(&lake.site.pool, <double*>lake.end.storage, BLOCK, pool, False)
        any_misses = no_bits()
        for k in range(GROUP):
            if round_ > 0:
                if all_between(step.misses[k], spread(0), spread(0)):
                    continue
                locate(&lake.site.pool, <double*>&lake.end.storage[k], LANE_COUNT, pool + k * LANE_COUNT, True)
            read_lines(pool + k * LANE_COUNT, &lines, evaporates)
            aim, water, least, misses = step.aim[k], step.water[k], step.least[k], no_bits()
            if evaporates:
                divisor, aim_divisor = one + depth * lines.area_slope, one + step.aim_depth[k] * lines.area_slope
                misses = outside(minimum(divisor, aim_divisor), spread(LEAST_DIVISOR), spread(INFINITY))
                damping = one / divisor
                aim = (aim - step.aim_depth[k] * lines.area_intercept) / aim_divisor
                water -= depth * lines.area_intercept
            if makes_power:
                if round_ > 0 and not has_one_tail:
                    find_lines(&lake.site.tailwater, step.near[k], &tail_lines)
                misses |= _solve_for_power(
                    lake, k, lines.intercept + lines.slope * damping * water, lines.slope * damping * seconds,
                    &tail_lines,
                )
                least = clipped(step.for_power[k], least, step.most[k])
            storage = _end_storage(step, k, aim, water, damping, least, seconds, has_capacity)
            misses |= outside(storage, lines.low, lines.high)
            step.misses[k] = from_bits(misses & bits_of(one))
            any_misses |= misses
            _record(lake, k, storage, &lines, damping, evaporates)
        if not in_any_lane(any_misses):
            return
    _bisect(lake)


cdef inline void _guess(const Lake* lake, bint evaporates, bint makes_power) noexcept nogil:
    """As if the area and the level's slope stayed as they are, and the tailwater were the usual one."""
    cdef Step* step = lake.step
    cdef const Pool* start = lake.start
    cdef lanes depth = spread(lake.limits.depth), seconds = spread(lake.limits.seconds), aim, water, least, head
    cdef lanes usual, foot
    cdef bint has_capacity = lake.has_capacity
    cdef size_t k
    if makes_power:
        usual = spread(max(lake.limits.power_min, lake.limits.guaranteed_power) * lake.site.usual_flow_per_power)
        foot = usual * lake.site.usual_tail.slope + (lake.site.usual_tail.intercept + lake.reservoir.head_loss)
    for k in range(GROUP):
        aim, water, least = step.aim[k], step.water[k], step.least[k]
        if evaporates:
            aim, water = aim - step.aim_depth[k] * start.area[k], water - depth * start.area[k]
        if makes_power:
            head = start.level[k] - foot + 0.5 * start.slope[k] * (water - start.storage[k] - usual * seconds)
            least, step.near[k] = clipped(step.lifted[k] / head, least, step.most[k]), usual
        lake.end.storage[k] = _end_storage(step, k, aim, water, spread(1), least, seconds, has_capacity)


cdef inline lanes _end_storage(
    const Step* step, size_t k, lanes aim, lanes water, lanes damping, lanes least, lanes seconds, bint has_capacity
) noexcept nogil:
    """The aim gives way to the flow limits, they to the level limits, and those to what cannot be done."""
    cdef lanes storage = clipped(aim, (water - step.most[k] * seconds) * damping, (water - least * seconds) * damping)
    storage = clipped(storage, step.low_storage[k], step.high_storage[k])
    storage = minimum(storage, (water + step.demand[k] * seconds) * damping)
    return maximum(storage, (water - step.capacity[k] * seconds) * damping) if has_capacity else storage


cdef inline void _record(
    const Lake* lake, size_t k, lanes storage, const Lines* lines, lanes damping, bint evaporates
) noexcept nogil:
    cdef Pool* end = lake.end
    cdef lanes water = lake.step.water[k], area
    if evaporates:
        end.area[k] = area = lines.area_intercept + lines.area_slope * storage
        water -= lake.limits.depth * area
    end.storage[k], end.slope[k] = storage, lines.slope * damping
    _record_level(lake, k, storage, lines.intercept + lines.slope * storage, water)


cdef inline void _record_level(const Lake* lake, size_t k, lanes storage, lanes level, lanes water) noexcept nogil:
    """And the outflow, which is what is not stored of the `water`. A lake at a limit has that very level."""
    cdef const Step* step = lake.step
    level = if_less(spread(0), absolute(storage - step.low_storage[k]), level, step.low_level[k])
    lake.end.level[k] = if_less(spread(0), absolute(storage - step.high_storage[k]), level, step.high_level[k])
    lake.end.outflow[k] = (water - storage) * lake.limits.per_second


cdef inline words _solve_for_power(
    const Lake* lake, size_t k, lanes level, lanes fall, const Lines* tail
) noexcept nogil:
    """The flow that makes the least power, or else the most, if the lake ends at `level` - `fall` x flow.

    Gives the lanes in which that flow leaves the piece of the tailwater that it was found on.
    """
    cdef const Reservoir* reservoir = lake.reservoir
    cdef Step* step = lake.step
    cdef lanes zero = spread(0), foot = tail.intercept, rise = tail.slope, above_pool, head, square, flow
    cdef words misses = no_bits()
    if reservoir.backwater:
        above_pool = foot + rise * step.near[k] - step.pool[k]
        foot, rise = if_less(above_pool, zero, step.pool[k], foot), if_less(above_pool, zero, zero, rise)
    # flow x (head - fall x flow) = lifted
    head, fall = (lake.start.level[k] + level) * 0.5 - foot - reservoir.head_loss, fall * 0.5 + rise
    square = head * head - 4.0 * fall * step.lifted[k]
    flow = if_less(square, zero, head, 2.0 * step.lifted[k])
    flow /= if_less(square, zero, 2.0 * fall, head + root(absolute(square)))
    step.near[k] = flow = if_less(zero, head, minimum(flow, spread(lake.limits.turbine_flow_max)), zero)
    step.for_power[k] = flow + step.margin
    if reservoir.backwater:
        misses = outside(above_pool * (tail.intercept + tail.slope * flow - step.pool[k]), zero, spread(INFINITY))
    return misses | outside(flow, tail.low, tail.high)


cdef void _bisect(const Lake* lake) noexcept nogil:
    """Slow and sure, for the lanes that found no segment of their own. They keep the last flow found for the power."""
    cdef Step* step = lake.step
    cdef lanes zero = spread(0), low, high, middle, gap, low_gap, high_gap, storage
    cdef double width
    cdef Lines lines
    cdef size_t k
    cdef int _
    for k in range(GROUP):
        if all_between(step.misses[k], zero, zero):
            continue
        low, high, width = step.low_storage[k], step.high_storage[k], max(lake.reservoir.live_storage, 1.0)
        for _ in range(DOUBLINGS):
            low_gap, high_gap = _follows_from(lake, k, low) - low, _follows_from(lake, k, high) - high
            if all_between(minimum(low_gap, -high_gap), zero, spread(INFINITY)):
                break
            low, high = if_less(low_gap, zero, low - width, low), if_less(zero, high_gap, high + width, high)
            width *= 2
        for _ in range(HALVINGS):
            middle = (low + high) * 0.5
            gap = _follows_from(lake, k, middle) - middle
            low, high = if_less(gap, zero, low, middle), if_less(gap, zero, middle, high)
        storage = if_less(zero, step.misses[k], low, lake.end.storage[k])
        find_lines(&lake.site.pool, storage, &lines)
        _record(lake, k, storage, &lines, spread(1) / (1.0 + lake.limits.depth * lines.area_slope), True)


cdef lanes _follows_from(const Lake* lake, size_t k, lanes storage) noexcept nogil:
    """The storage at the period's end, if the area there is that of `storage`."""
    cdef const Step* step = lake.step
    cdef lanes least = clipped(step.for_power[k], step.least[k], step.most[k]) if lake.makes_power else step.least[k]
    cdef lanes area
    cdef Lines lines
    find_lines(&lake.site.pool, storage, &lines)
    area = lines.area_intercept + lines.area_slope * storage
    return _end_storage(
        step, k, step.aim[k] - step.aim_depth[k] * area, step.water[k] - lake.limits.depth * area, spread(1), least,
        spread(lake.limits.seconds), lake.has_capacity,
    )


cdef void keep_within_capacity(Lake* lake) noexcept nogil:
    """What the outlets cannot pass stays in the lake, even above level_max. Newton's method, kept within a bracket."""
    cdef Step* step = lake.step
    cdef lanes zero = spread(0), outflow, level, allowed, tolerance, excess, miss, better, middle, fall
    cdef Row low, high, passable
    cdef Lines lines
    cdef bint done
    cdef size_t k
    cdef int round_
    lake.has_capacity = True
    for k in range(GROUP):
        low[k], high[k], step.capacity[k] = zero, lake.end.outflow[k], spread(INFINITY)
    for round_ in range(CAPACITY_ROUNDS):
        done = True
        for k in range(GROUP):
            outflow, level = lake.end.outflow[k], (lake.start.level[k] + lake.end.level[k]) * 0.5
            find_lines(&lake.site.capacity, level, &lines)
            allowed = lines.intercept + lines.slope * level
            tolerance = positive_part(allowed) * CAPACITY_TOLERANCE + step.margin
            passable[k] = positive_part(allowed - 2.0 * tolerance)
            excess = outflow - passable[k]
            miss = if_less(step.capacity[k], spread(INFINITY), absolute(excess), excess) - tolerance
            low[k], high[k] = if_less(excess, zero, outflow, low[k]), if_less(excess, zero, high[k], outflow)
            fall = if_less(zero, allowed, lines.slope * lake.end.slope[k] * (0.5 * lake.limits.seconds), zero)
            better, middle = outflow - excess / (1.0 + fall), (low[k] + high[k]) * 0.5
            better = if_less(better, low[k], middle, if_less(better, high[k], better, middle))
            if round_ >= NEWTON_ROUNDS and round_ % 2:  # across a bend it can go back and forth
                better = middle
            if round_ >= BRACKET_ROUNDS:  # a fold in the balance can leave no exact answer, so take a safe one
                miss = excess - tolerance
                better = positive_part(outflow - excess * <double>(1 << (round_ - BRACKET_ROUNDS)))
            done &= all_between(positive_part(miss), zero, zero)
            step.capacity[k] = if_less(zero, miss, better, step.capacity[k])
        if done:
            break
        settle(lake)
    for k in range(GROUP):
        step.first[k], step.most[k] = minimum(step.first[k], passable[k]), minimum(step.most[k], passable[k])


cdef void put_power_first(const Lake* lake) noexcept nogil:
    """Where the power goes before the demand: the flow that it needs at the level that has been settled."""
    cdef const Reservoir* reservoir = lake.reservoir
    cdef Step* step = lake.step
    cdef lanes turbines = spread(lake.limits.turbine_flow_max), lifted, flow, tail, head
    cdef lanes[2] levels, pool
    cdef size_t k
    cdef int _
    for k in range(GROUP):
        flow, lifted = step.for_power[k], step.lifted[k]
        if all_between(lake.end.outflow[k], flow - 2 * step.margin, spread(INFINITY)):
            continue
        if lake.site.power_priority < lake.site.withdrawal_priority:  # only power_min does
            lifted = minimum(lifted, spread(lake.limits.power_min * lake.site.lift_per_power))
        levels[0], levels[1], pool[0], pool[1] = lake.start.level[k], lake.end.level[k], step.pool[k], step.pool[k]
        for _ in range(HEAD_ROUNDS):  # from above, and so always enough
            look_up(&reservoir.tailwater, &flow, &tail, 1)
            head = net_head(reservoir, levels, pool, tail)
            flow = if_less(spread(0), head, minimum(lifted / head, turbines), spread(0))
        flow = if_less(lake.end.outflow[k], step.for_power[k] - 2 * step.margin, flow, spread(0))
        step.first[k] = maximum(step.first[k], minimum(flow, step.most[k]))
