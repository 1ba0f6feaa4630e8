"""Works out a case's sites, once and at width 1: their order, their duties, and the limits that they must foresee."""
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp

from cehho_core.model.case cimport HARD, Arrival, Case, Confluence, Reservoir, Section
from cehho_core.model.plant cimport net_head
from cehho_core.model.water cimport evaporated
from cehho_core.numerics.arena cimport Arena, allocate, doubles, duplicate, indices, product, release
from cehho_core.numerics.curve cimport ABSENT, Curve, build_curve, look_up, segment_slope
from cehho_core.rules.cutting cimport cut_curve, cut_lake
from cehho_core.rules.segments cimport Segment, locate
from cehho_core.rules.sites cimport (
    HARD_OUTFLOW, HARD_POWER, HARD_SECTION_FLOW, HARD_WITHDRAWAL, Basin, Claim, Duty, Limits, Site, arrivals_of,
    fill_natural,
)


cdef extern from * nogil:
    """
    #define POWER_TO_SPARE 2e-9 /* the share by which a plant aims above its least power, against rounding */
    """
    const double POWER_TO_SPARE

cdef enum:
    LONGEST_LAG = 400  # periods over which a lake looks ahead at the limits that its water will meet
    HEAD_ROUNDS = 40  # to find the flow that a run-of-river plant's power needs


cdef inline void survey(Basin* basin, const Case* case, Arena* arena) noexcept nogil:
    """`basin` starts zeroed. The arena tells whether it worked."""
    cdef size_t index
    basin.case = case
    basin.sites = <Site*>allocate(arena, case.reservoir_count, sizeof(Site))
    basin.sections = <Duty*>allocate(arena, case.section_count, sizeof(Duty))
    basin.order = indices(arena, case.reservoir_count)
    basin.natural = doubles(arena, product(case.reservoir_count, case.periods))
    if arena.failed:
        return
    basin.system_priority = _priority(case, case.soft_system_power, HARD_POWER)
    for index in range(case.reservoir_count):
        _survey_site(basin, case.order[index], arena)
    for index in range(case.section_count):
        _survey_section(basin, index)
    _choose_order(basin, arena)
    _share_duties(basin, arena)
    if not arena.failed:
        _mark_what_matters(basin)
        fill_natural(case, NULL, basin.natural)


cdef inline size_t _priority(const Case* case, int soft_row, size_t if_hard) noexcept nogil:
    return case.rank_count + if_hard if soft_row == HARD else case.soft[soft_row].rank


cdef inline void _survey_site(Basin* basin, size_t index, Arena* arena) noexcept nogil:
    """Its sources must have been surveyed."""
    cdef const Case* case = basin.case
    cdef const Reservoir* reservoir = case.reservoirs + index
    cdef Site* site = basin.sites + index
    site.stores = reservoir.storage.shape != ABSENT
    site.first_section = case.section_count
    site.withdrawal_priority = _priority(case, reservoir.soft_withdrawal, HARD_WITHDRAWAL)
    site.power_priority = _priority(case, reservoir.soft_power, HARD_POWER)
    site.outflow_priority = _priority(case, reservoir.soft_outflow, HARD_OUTFLOW)
    site.lakes_above = _gather(basin, &reservoir.inflow, &site.duty)
    if reservoir.tailwater.shape != ABSENT:
        cut_curve(&site.tailwater, &reservoir.tailwater, arena)
    if site.stores:
        _survey_lake(basin, reservoir, site, arena)
    else:
        _survey_plant(case, reservoir, site, arena)


cdef inline size_t _gather(Basin* basin, const Confluence* confluence, Duty* duty) noexcept nogil:
    """Count the lakes just above a place, and note the delays on the way."""
    cdef size_t lakes = 0, source
    cdef Site* above
    for source in range(confluence.source_count):
        above = basin.sites + confluence.reservoirs[source]
        lakes += 1 if above.stores else above.lakes_above
        above.is_delayed |= arrivals_of(confluence, source) != NULL
        duty.needs_check |= arrivals_of(confluence, source) != NULL or (not above.stores and above.duty.needs_check)
    duty.needs_check = lakes > 1 or (lakes == 1 and duty.needs_check)
    return lakes


cdef inline bint _rises(const Curve* curve) noexcept nogil:
    """Beyond the level limits, a storage curve need not."""
    cdef size_t k
    for k in range(1, curve.count):
        if not curve.y[k] > curve.y[k - 1]:
            return False
    return True


cdef inline void _survey_lake(Basin* basin, const Reservoir* reservoir, Site* site, Arena* arena) noexcept nogil:
    cdef size_t periods = basin.case.periods, k
    cdef const double* x = reservoir.storage.x
    cdef const double* y = reservoir.storage.y
    cdef double size = 0
    cut_lake(&site.pool, &reservoir.storage, &reservoir.area if reservoir.has_evaporation else NULL, arena)
    if reservoir.capacity.shape != ABSENT:
        cut_curve(&site.capacity, &reservoir.capacity, arena)
    elif not reservoir.has_evaporation and _rises(&reservoir.storage):
        build_curve(&site.level, y, x, reservoir.storage.count, arena)
    if reservoir.has_power_floor and not arena.failed:
        _find_usual_head(reservoir, site, periods)
    _gather_limits(basin.case, reservoir, site, arena)
    for k in range(1, reservoir.storage.count):
        size = max(size, fabs(y[k]) + segment_slope(x, y, k - 1) * max(fabs(x[k - 1]), fabs(x[k])))
    basin.rounding += 8 * DBL_EPSILON * size


cdef inline void _gather_limits(const Case* case, const Reservoir* lake, Site* site, Arena* arena) noexcept nogil:
    cdef Arena passing = Arena(NULL, False)
    cdef size_t periods = case.periods, t, kept = 0, k
    cdef size_t[4] lookbacks = [1, 12, 36, 48]  # the period before; a year of months, of dekads; a leap cycle
    cdef double* level_min = _in_time(lake.level_min, lake.level_rise, -1, periods, &passing)
    cdef double* level_max = _in_time(lake.level_max, lake.level_fall, 1, periods, &passing)
    cdef double* outflow_min = _in_time(lake.outflow_min, lake.outflow_rise, -1, periods, &passing)
    cdef double* outflow_max = _in_time(lake.outflow_max, lake.outflow_fall, 1, periods, &passing)
    cdef Limits* distinct = <Limits*>allocate(arena, periods, sizeof(Limits))  # what is never written takes no memory
    site.limits = <const Limits**>allocate(arena, periods, sizeof(Limits*))
    arena.failed |= passing.failed
    for t in range(periods):
        if arena.failed:
            break
        distinct[kept] = Limits(
            case.seconds[t], case.per_second[t], 0.5 * lake.evaporation[t] * case.seconds[t], lake.withdrawal[t],
            lake.level_min[t], lake.level_max[t], lake.storage_min[t], lake.storage_max[t], lake.level_rise[t],
            lake.level_fall[t], lake.outflow_rise[t], lake.outflow_fall[t], max(lake.outflow_max[t], 0.0),
            lake.turbine_flow_max[t], lake.power_min[t], lake.guaranteed_power[t], lake.power_max[t],
            case.reservoirs[lake.downstream].level_max[t] if lake.backwater else 0,
            min(level_min[t], level_max[t]), level_max[t], outflow_min[t], outflow_max[t],
        )
        site.limits[t] = distinct + kept
        for k in range(4):
            if t >= lookbacks[k] and memcmp(site.limits[t - lookbacks[k]], distinct + kept, sizeof(Limits)) == 0:
                site.limits[t] = site.limits[t - lookbacks[k]]
        kept += site.limits[t] == distinct + kept
    release(passing)


cdef inline void _find_usual_head(const Reservoir* reservoir, Site* site, size_t periods) noexcept nogil:
    cdef const double* found
    cdef double level = 0, power = 0, head, flow
    cdef size_t period
    for period in range(periods):
        level += 0.5 * (reservoir.level_min[period] + reservoir.level_max[period]) / periods
        power = max(power, min(reservoir.power_floor[period], reservoir.power_max[period]))
    head = level - reservoir.tailwater.y[0] - reservoir.head_loss
    site.usual_flow_per_power = 1 / (reservoir.rate_per_head * head) if head > 0 else 0
    site.lift_per_power = (1 + POWER_TO_SPARE) / reservoir.rate_per_head
    flow = power * site.usual_flow_per_power
    locate(&site.tailwater, &flow, 1, &found, True)
    site.usual_tail = <const Segment*>found


cdef inline double* _in_time(
    const double* limit, const double* ramp, double sign, size_t periods, Arena* arena
) noexcept nogil:
    """An upper (`sign` 1) or lower (-1) limit, tightened until the ramp can follow it with a little to spare."""
    cdef double* drawn = <double*>duplicate(arena, limit, periods, sizeof(double))
    cdef size_t period = periods - 1
    while drawn != NULL and period > 0:
        drawn[period - 1] = sign * min(sign * limit[period - 1], sign * drawn[period] + ramp[period] * (1 - 1e-9))
        period -= 1
    return drawn


cdef inline void _survey_plant(const Case* case, const Reservoir* reservoir, Site* site, Arena* arena) noexcept nogil:
    cdef Duty* duty = &site.duty
    cdef double[2] areas
    cdef double* zeros = doubles(arena, case.periods)
    cdef size_t period
    _claim(duty, reservoir.outflow_min, site.outflow_priority, False)
    if reservoir.has_power_floor:
        _claim(duty, _flow_for(case, reservoir, reservoir.power_min, arena), case.rank_count + HARD_POWER, False)
        _claim(duty, _flow_for(case, reservoir, reservoir.guaranteed_power, arena), site.power_priority, True)
    if reservoir.has_withdrawal:  # the other claims come on top of it
        _claim(duty, zeros, site.withdrawal_priority, False)
    duty.flow_max = _if_finite(reservoir.outflow_max, case.periods)
    if reservoir.has_evaporation:
        site.evaporation = doubles(arena, case.periods)
        look_up(&reservoir.area, reservoir.level_min, areas, 1)
        areas[1] = areas[0]
    if site.evaporation != NULL:
        for period in range(case.periods):
            site.evaporation[period] = evaporated(reservoir, period, areas)


cdef inline void _claim(Duty* duty, const double* flow, size_t priority, bint is_rationed) noexcept nogil:
    duty.claims[duty.claim_count] = Claim(flow, flow, priority, is_rationed)
    duty.claim_count += 1


cdef inline const double* _if_finite(const double* ceiling, size_t periods) noexcept nogil:
    cdef size_t period
    for period in range(periods):
        if ceiling[period] < INFINITY:
            return ceiling
    return NULL


cdef inline double* _flow_for(
    const Case* case, const Reservoir* reservoir, const double* power, Arena* arena
) noexcept nogil:
    """The flows that give a run-of-river plant this power, or as much as it can make, under the highest pool."""
    cdef const Reservoir* below = case.reservoirs + reservoir.downstream
    cdef double* flows = doubles(arena, case.periods)
    cdef double[2] levels, pool
    cdef double wanted, flow, before, tail, head
    cdef size_t period
    cdef int _
    if flows == NULL:
        return NULL
    levels[0] = levels[1] = reservoir.level_min[0]
    pool[1] = case.fixed_levels[reservoir.downstream * (case.periods + 1)]
    for period in range(case.periods):
        pool[0], pool[1] = pool[1], below.level_max[period]
        wanted, flow = min(power[period], reservoir.power_max[period]) * (1 + POWER_TO_SPARE), 0
        for _ in range(HEAD_ROUNDS):  # more flow leaves less head, so this rises to the least that is enough
            look_up(&reservoir.tailwater, &flow, &tail, 1)
            head, before = net_head(reservoir, levels, pool, tail), flow
            if head > 0:
                flow = min(wanted / (reservoir.rate_per_head * head), reservoir.turbine_flow_max[period])
            if flow <= before * (1 + 1e-12):
                break
        flows[period] = flow
    return flows


cdef inline void _survey_section(Basin* basin, size_t index) noexcept nogil:
    cdef const Section* section = basin.case.sections + index
    cdef Duty* duty = basin.sections + index
    _gather(basin, &section.flow, duty)
    if section.has_limits:
        _claim(duty, section.flow_min, _priority(basin.case, section.soft_flow, HARD_SECTION_FLOW), False)
        duty.flow_max = _if_finite(section.flow_max, basin.case.periods)


cdef inline void _choose_order(Basin* basin, Arena* arena) noexcept nogil:
    """First all that no lake governs. Then from each lake as far down as every other tributary has arrived."""
    cdef const Case* case = basin.case
    cdef size_t* arrived = indices(arena, case.reservoir_count)
    cdef size_t count = 0, start, index
    cdef bint governed
    if arena.failed:
        return
    for start in range(case.reservoir_count):
        basin.sites[start].turn = case.reservoir_count
    for governed in range(2):
        for start in range(case.reservoir_count):
            index = case.order[start]
            while (
                basin.sites[index].turn == case.reservoir_count
                and arrived[index] == case.reservoirs[index].inflow.source_count
                and (governed or not (basin.sites[index].stores or basin.sites[index].lakes_above))
            ):
                basin.order[count], basin.sites[index].turn = index, count
                count += 1
                if case.reservoirs[index].drains:
                    index = case.reservoirs[index].downstream
                    arrived[index] += 1


cdef inline void _share_duties(Basin* basin, Arena* arena) noexcept nogil:
    """Each duty goes to the last lake above it to decide, which then knows what the others have released."""
    cdef const Case* case = basin.case
    cdef size_t* lags = indices(arena, case.reservoir_count)  # periods, from the lake that covers each
    cdef const Confluence* confluence
    cdef Site* site
    cdef size_t turn, index, lake = 0, last
    if arena.failed:
        return
    for turn in range(case.reservoir_count):
        index = basin.order[turn]
        site = basin.sites + index
        if site.stores:
            lake = index
        elif site.lakes_above > 0:
            lags[index] = _cover(basin, &site.duty, &case.reservoirs[index].inflow, lake, lags, arena)
            basin.sites[lake].reach = turn - basin.sites[lake].turn
            basin.needs_check |= site.duty.needs_check
    for index in range(case.section_count):
        confluence = &case.sections[index].flow
        if not case.sections[index].has_limits or confluence.source_count == 0:
            continue
        last = confluence.reservoirs[_last_source(basin, confluence)]
        site = basin.sites + last
        if site.stores or site.lakes_above > 0:
            _cover(basin, basin.sections + index, confluence, last if site.stores else site.duty.lake, lags, arena)
        if basin.sections[index].is_covered:
            basin.sections[index].next_section, site.first_section = site.first_section, index
        basin.needs_check |= basin.sections[index].needs_check


cdef inline size_t _last_source(const Basin* basin, const Confluence* confluence) noexcept nogil:
    cdef size_t source, last = 0
    for source in range(1, confluence.source_count):
        if basin.sites[confluence.reservoirs[source]].turn > basin.sites[confluence.reservoirs[last]].turn:
            last = source
    return last


cdef inline size_t _cover(
    const Basin* basin, Duty* duty, const Confluence* confluence, size_t lake, const size_t* lags, Arena* arena
) noexcept nogil:
    """Give the duty to the lake, unless its water counts there twice. Returns the periods that the water takes."""
    cdef size_t periods = basin.case.periods, last = _last_source(basin, confluence), lag = 0, k, period, later
    cdef const Arrival* arrivals = arrivals_of(confluence, last)
    cdef double* ahead
    for k in range(confluence.source_count):
        if k != last and basin.sites[confluence.reservoirs[k]].turn >= basin.sites[lake].turn:
            return 0
    duty.is_covered, duty.lake = True, lake
    if arrivals != NULL:
        for period in range(periods):
            lag = max(lag, period - min(arrivals[period].first, period))
    lag = min(lag + lags[confluence.reservoirs[last]], <size_t>LONGEST_LAG)
    for k in range(duty.claim_count):
        if lag == 0 or arena.failed:
            break
        duty.claims[k].ahead = ahead = <double*>duplicate(arena, duty.claims[k].flow, periods, sizeof(double))
        if ahead != NULL:
            for period in range(periods):
                for later in range(period + 1, min(period + lag + 1, periods)):
                    ahead[period] = max(ahead[period], duty.claims[k].flow[later])
    return lag


cdef inline void _mark_what_matters(Basin* basin) noexcept nogil:
    """The plants at the foot of a cascade mostly decide nothing, and are left to the scoring."""
    cdef const Case* case = basin.case
    cdef const Reservoir* reservoir
    cdef const Confluence* confluence
    cdef Site* site
    cdef size_t turn = case.reservoir_count, index, source
    for index in range(case.section_count):
        confluence = &case.sections[index].flow
        if case.sections[index].has_limits and (confluence.source_count > 1 or basin.sections[index].needs_check):
            for source in range(confluence.source_count):
                basin.sites[confluence.reservoirs[source]].matters = True
    while turn > 0:
        turn -= 1
        reservoir, site = case.reservoirs + basin.order[turn], basin.sites + basin.order[turn]
        site.matters |= site.stores or reservoir.has_withdrawal or site.duty.needs_check or case.has_system_power
        if site.matters or reservoir.inflow.source_count > 1:
            for source in range(reservoir.inflow.source_count):
                basin.sites[reservoir.inflow.reservoirs[source]].matters = True
