"""One lake's period: what its rule wants, and what its limits and its duties downstream allow."""
from libc.math cimport INFINITY, isnan

from cehho_core.model.case cimport Confluence, Reservoir
from cehho_core.model.travel cimport arriving_in_lanes
from cehho_core.numerics.curve cimport ABSENT, look_up
from cehho_core.numerics.lanes cimport (
    absolute, all_between, clipped, if_less, lanes, lowest_bit, maximum, minimum, prefetch, spread,
)
from cehho_core.rules.sites cimport HARD_POWER, Claim, Duty, Limits, Site, arrivals_of
from cehho_core.rules.terms cimport (
    BELOW, DAYS_ABOVE, DAYS_BELOW, FLOW, GUIDE, INFLOW_SHARE, NATURAL_SHARE, POWER_SHARE, RULE_KEYS, WITHDRAWAL_SHARE,
)


cdef enum:
    AHEAD = 8  # periods, a cache line


cdef void release_from_lake(Operator* op, size_t index, size_t period) noexcept nogil:
    cdef const Reservoir* reservoir = op.case.reservoirs + index
    cdef State* state = op.states + index
    cdef bint is_fixed = period == 0 and op.first_release != NULL and not isnan(op.first_release[index])
    cdef Lake lake
    lake.index, lake.period, lake.reservoir, lake.site = index, period, reservoir, op.basin.sites + index
    lake.limits, lake.state, lake.step = lake.site.limits[period], state, op.step
    lake.start, lake.end = &state.pools[period & 1], &state.pools[~period & 1]
    lake.makes_power = (lake.limits.power_min > 0 or lake.limits.guaranteed_power > 0) and not is_fixed
    lake.has_capacity = False
    # A large basin has more series than the processor can follow by itself.
    prefetch(lake.site.limits + period + AHEAD)
    prefetch(op.basin.natural + index * op.case.periods + period + AHEAD)
    _prefetch_limits(lake.site.limits[min(period + 1, op.case.periods - 1)])
    op.step.margin = op.basin.rounding * lake.limits.per_second
    arrive(op, index, &reservoir.inflow, period, op.case.reservoir_count, op.step.inflow)
    _follow_rule(op, &lake)
    _bound_level(&lake, reservoir.has_level_ramp and not is_fixed)
    if is_fixed:
        _fill(op.step.least, op.first_release[index])
        _fill(op.step.most, op.first_release[index])
        _fill(op.step.first, 0)
    else:
        _bound_outflow(op, &lake)
    if lake.makes_power:
        _ask_power(op, &lake)
    settle(&lake)
    if reservoir.capacity.shape != ABSENT:
        keep_within_capacity(&lake)
    if reservoir.has_withdrawal:
        if lake.makes_power and op.case.rank_count + HARD_POWER > lake.site.withdrawal_priority:
            put_power_first(&lake)
        ration(state, lake.end.outflow, op.step.demand, op.step.first, op.step.margin)
    if op.basin.needs_check:
        _note_room(&lake)


cdef inline void _prefetch_limits(const Limits* limits) noexcept nogil:
    prefetch(&limits.seconds)
    prefetch(&limits.level_rise)
    prefetch(&limits.power_max)
    prefetch(&limits.early_outflow_max)


cdef inline double lost_at(const Reservoir* plant, const Site* site, size_t period) noexcept nogil:
    """m3/s, at a run-of-river plant."""
    cdef double withdrawn = plant.withdrawal[period] if plant.has_withdrawal else 0
    return withdrawn + (0 if site.evaporation == NULL else site.evaporation[period])


cdef inline void arrive(
    const Operator* op, size_t place, const Confluence* confluence, size_t period, size_t left_out, lanes* flow
) noexcept nogil:
    """What reaches a reservoir or (after those) a section, but for the outflow of the reservoir `left_out`."""
    cdef const State* above
    cdef size_t source, k
    if op.inflow[0] == NULL:
        _fill(flow, confluence.local[period])
        prefetch(confluence.local + period + AHEAD)
    else:
        for k in range(GROUP):
            flow[k] = op.inflow[k][place * op.case.periods + period]
    for source in range(confluence.source_count):
        if confluence.reservoirs[source] == left_out:
            continue
        above = op.states + confluence.reservoirs[source]
        if arrivals_of(confluence, source) == NULL:
            for k in range(GROUP):
                flow[k] += above.pools[~period & 1].outflow[k]
        else:
            for k in range(GROUP):
                flow[k] += arriving_in_lanes(
                    op.case, confluence, source, above.history + k * op.case.periods, period, op.before[k]
                )


cdef inline void _follow_rule(const Operator* op, const Lake* lake) noexcept nogil:
    cdef const lanes* values[<int>RULE_KEYS]
    cdef Step* step = lake.step
    cdef const Pool* start = lake.start
    cdef size_t cell = lake.index * op.case.periods + lake.period, key, k
    cdef lanes seconds = spread(lake.limits.seconds), per_second = spread(lake.limits.per_second)
    cdef lanes depth = spread(lake.limits.depth)
    cdef lanes natural = spread(op.basin.natural[cell]), net, above, rate, kept, storage, flow
    cdef bint has_own_natural = op.natural[0] != NULL, evaporates = lake.reservoir.has_evaporation
    for key in range(WITHDRAWAL_SHARE):
        values[key] = _row(lake.state.tables + key, lake.period)
    if lake.state.rule.zone_count == 0:
        _fill(step.demand, lake.limits.demand)
    else:
        _choose_zones(lake, values)
    for k in range(GROUP):
        storage, kept = start.storage[k], 1.0 - values[<int>INFLOW_SHARE][k]
        if has_own_natural:
            natural = op.natural[k][cell]
        net = (step.inflow[k] - step.demand[k]) * seconds  # m3
        if evaporates:
            net -= depth * start.area[k]
        step.aim_depth[k] = kept * depth
        above = storage - values[<int>GUIDE][k]
        rate = minimum(if_less(spread(0), above, values[<int>DAYS_ABOVE][k], values[<int>DAYS_BELOW][k]), per_second)
        flow = values[<int>FLOW][k] + values[<int>NATURAL_SHARE][k] * natural + above * rate
        step.water[k], step.aim[k] = storage + net, storage + kept * net - flow * seconds


cdef void _choose_zones(const Lake* lake, const lanes** values) noexcept nogil:
    """Point `values` at those of the lowest zone that holds each lane's level, and ration the demand and the power."""
    cdef State* state = lake.state
    cdef Step* step = lake.step
    cdef const lanes* row
    cdef const lanes* otherwise
    cdef lanes* zoned
    cdef Row lowest, applies
    cdef lanes top, number, demand = spread(lake.limits.demand)
    cdef size_t zone, key, k
    cdef unsigned keys = state.replaced
    _fill(lowest, INFINITY)
    _fill(applies, 0)
    for zone in range(1, state.rule.zone_count + 1):
        row, number = _row(state.tables + zone * RULE_KEYS + BELOW, lake.period), spread(<int>zone)
        for k in range(GROUP):
            top = if_less(lake.start.storage[k], row[k], row[k], spread(INFINITY))
            applies[k], lowest[k] = if_less(top, lowest[k], number, applies[k]), minimum(top, lowest[k])
    values[<int>WITHDRAWAL_SHARE] = state.tables[<int>WITHDRAWAL_SHARE].rows
    values[<int>POWER_SHARE] = state.tables[<int>POWER_SHARE].rows
    while keys:
        key, keys = lowest_bit(keys), keys & (keys - 1)
        otherwise, zoned = values[key], &state.power_share[0] if key == POWER_SHARE else &step.zoned[key][0]
        for zone in range(1, state.rule.zone_count + 1):  # each takes the lanes of those after it too, for now
            row, number = _row(state.tables + zone * RULE_KEYS + key, lake.period), spread(<int>zone)
            for k in range(GROUP):
                zoned[k] = if_less(applies[k], number, otherwise[k], row[k])
            otherwise = zoned
        values[key] = zoned
    for k in range(GROUP):
        step.demand[k], state.zone[k] = values[<int>WITHDRAWAL_SHARE][k] * demand, applies[k]


cdef inline void _bound_level(const Lake* lake, bint is_ramped) noexcept nogil:
    cdef Step* step = lake.step
    _fill(step.low_level, lake.limits.level_min)
    _fill(step.high_level, lake.limits.level_max)
    _fill(step.low_storage, lake.limits.storage_min)
    _fill(step.high_storage, lake.limits.storage_max)
    if is_ramped:
        _follow_ramps(lake, lake.limits.early_level_min, step.low_level, step.low_storage)
        if lake.limits.level_rise < INFINITY or lake.limits.early_level_max < lake.limits.level_max:
            _follow_ramps(lake, lake.limits.early_level_max, step.high_level, step.high_storage)


cdef inline void _follow_ramps(const Lake* lake, double early, lanes* levels, lanes* storages) noexcept nogil:
    """A limit drawn in for what is to come gives way to the ramps, and they to the period's own limits."""
    cdef const Reservoir* reservoir = lake.reservoir
    cdef lanes low = spread(lake.limits.level_min), high = spread(lake.limits.level_max)
    cdef lanes fall = spread(lake.limits.level_fall), rise = spread(lake.limits.level_rise)
    cdef lanes level, moved = spread(0)
    cdef size_t k
    for k in range(GROUP):
        level = clipped(clipped(spread(early), lake.start.level[k] - fall, lake.start.level[k] + rise), low, high)
        moved, levels[k] = maximum(moved, absolute(level - levels[k])), level
    if not all_between(moved, spread(0), spread(0)):
        look_up(&reservoir.storage, levels, storages, GROUP)


cdef inline void _bound_outflow(const Operator* op, const Lake* lake) noexcept nogil:
    """From the weakest up: ceilings downstream, the least flows here and there, the ramps, the greatest outflow."""
    cdef const Reservoir* reservoir = lake.reservoir
    cdef const Site* site = lake.site
    cdef Step* step = lake.step
    cdef size_t k
    cdef bint has_duties = site.reach > 0 or site.first_section < op.case.section_count
    cdef lanes least = spread(lake.limits.early_outflow_min), most = spread(lake.limits.early_outflow_max)
    cdef lanes zero = spread(0), first = least if site.outflow_priority > site.withdrawal_priority else zero
    cdef lanes ceiling = spread(lake.limits.outflow_max), lowest = zero, highest = ceiling
    cdef lanes fall = spread(lake.limits.outflow_fall), rise = spread(lake.limits.outflow_rise)
    cdef lanes margin = spread(step.margin)
    cdef bint has_ramp = reservoir.has_outflow_ramp, is_alike = not (has_duties or lake.state.is_asked or has_ramp)
    if is_alike:  # in all lanes
        _narrow(&least, &most, &first, lowest, highest, margin)
    for k in range(GROUP):
        step.least[k], step.most[k], step.first[k] = least, most, first
    if has_duties:
        _cover_duties(op, lake)
    if lake.state.is_asked:
        for k in range(GROUP):
            step.least[k] = maximum(step.least[k], lake.state.asked[k])
            step.first[k] = maximum(step.first[k], lake.state.asked_first[k])
    if not is_alike:
        for k in range(GROUP):
            if has_ramp:
                lowest = clipped(lake.start.outflow[k] - fall, zero, ceiling)
                highest = clipped(lake.start.outflow[k] + rise, zero, ceiling)
            _narrow(&step.least[k], &step.most[k], &step.first[k], lowest, highest, margin)
    if op.case.has_system_power:
        for k in range(GROUP):
            least = minimum(lake.state.pushed[k], step.most[k])
            step.least[k] = maximum(step.least[k], least)
            if op.basin.system_priority > site.withdrawal_priority:
                step.first[k] = maximum(step.first[k], least)


cdef inline void _narrow(
    lanes* least, lanes* most, lanes* first, lanes lowest, lanes highest, lanes margin
) noexcept nogil:
    cdef lanes low = clipped(least[0], lowest, highest), high = clipped(most[0], low, highest)
    margin = minimum((high - low) * 0.5, margin)
    least[0], most[0], first[0] = low + margin, high - margin, clipped(first[0], lowest, highest)


cdef inline void _ask_power(const Operator* op, const Lake* lake) noexcept nogil:
    cdef const Reservoir* reservoir = lake.reservoir
    cdef const Pool* below = &op.states[reservoir.downstream].pools[lake.period & 1]
    cdef size_t k
    cdef lanes least = spread(lake.limits.power_min), most = spread(lake.limits.power_max), full
    cdef lanes guaranteed = spread(lake.limits.guaranteed_power), factor = spread(lake.site.lift_per_power)
    for k in range(GROUP):
        lake.step.lifted[k] = clipped(lake.state.power_share[k] * guaranteed, least, most) * factor
    if reservoir.backwater:  # the lake below has yet to decide, and may fill
        full = spread(lake.limits.pool_max)
        for k in range(GROUP):
            lake.step.pool[k] = (below.level[k] + full) * 0.5


cdef void _cover_duties(const Operator* op, const Lake* lake) noexcept nogil:
    """Go down the plants that the lake covers, and the sections beside them, adding up what joins on the way."""
    cdef const Reservoir* plant
    cdef const Site* site = lake.site
    cdef Row joined, joining
    cdef size_t period = lake.period, index = lake.index, done = 0, section, k
    cdef double lost
    _fill(joined, -0.0)  # with plain zeros this would become a slow call of memset
    while True:
        section = site.first_section
        while section < op.case.section_count:
            arrive(op, op.case.reservoir_count + section, &op.case.sections[section].flow, period, index, joining)
            for k in range(GROUP):
                joining[k] += joined[k]
            _cover_duty(lake, op.basin.sections + section, joining)
            section = op.basin.sections[section].next_section
        if done == lake.site.reach:
            return
        plant = op.case.reservoirs + op.case.reservoirs[index].downstream
        arrive(op, op.case.reservoirs[index].downstream, &plant.inflow, period, index, joining)
        index, done = op.case.reservoirs[index].downstream, done + 1
        site = op.basin.sites + index
        lost = lost_at(plant, site, period)
        for k in range(GROUP):
            joined[k] += joining[k] - lost
        _cover_duty(lake, &site.duty, joined)


cdef inline void _cover_duty(const Lake* lake, const Duty* duty, const lanes* joined) noexcept nogil:
    cdef Step* step = lake.step
    cdef const Claim* claim
    cdef lanes claimed, needed
    cdef size_t each, k
    cdef bint is_rationed, goes_first
    for each in range(duty.claim_count):
        claim = &duty.claims[each]
        claimed, is_rationed = spread(claim.ahead[lake.period]), claim.is_rationed
        goes_first = lake.reservoir.has_withdrawal and claim.priority > lake.site.withdrawal_priority
        for k in range(GROUP):
            needed = (claimed * lake.state.power_share[k] if is_rationed else claimed) - joined[k]
            step.least[k] = maximum(step.least[k], needed)
            if goes_first:
                step.first[k] = maximum(step.first[k], needed)
    if duty.flow_max != NULL:
        claimed = spread(duty.flow_max[lake.period])
        for k in range(GROUP):
            step.most[k] = minimum(step.most[k], claimed - joined[k])


cdef inline void _note_room(const Lake* lake) noexcept nogil:
    cdef const Step* step = lake.step
    cdef lanes per_second = spread(lake.limits.per_second)
    cdef size_t k
    for k in range(GROUP):
        lake.state.spare[k] = (lake.end.storage[k] - step.low_storage[k]) * per_second
        lake.state.headroom[k] = step.most[k] - lake.end.outflow[k]


cdef inline void ration(
    State* state, lanes* outflow, const lanes* demand, const lanes* first, double margin
) noexcept nogil:
    """`outflow` is what the whole demand would leave. Cut the demand until the flow that goes `first` is there."""
    cdef lanes cut
    cdef size_t k
    for k in range(GROUP):
        cut = if_less(outflow[k], first[k], minimum(first[k] + margin - outflow[k], demand[k]), spread(0))
        state.delivered[k] = demand[k] - cut
        outflow[k] += cut
