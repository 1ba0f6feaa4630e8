"""The whole basin, period by period. Limits that several lakes share are checked afterwards, and met by a repeat."""
from libc.math cimport INFINITY

from cehho_core.model.case cimport Arrival, Case, Confluence, Reservoir
from cehho_core.model.plant cimport net_head, output
from cehho_core.numerics.curve cimport ABSENT, look_up
from cehho_core.numerics.lanes cimport (
    absolute, all_between, if_less, lanes, maximum, minimum, positive_part, prefetch, spread,
)
from cehho_core.rules.sites cimport Claim, Duty, Site, arrivals_of


cdef extern from * nogil:
    """
    #define SYSTEM_TOLERANCE 1e-7 /* the plants aim twice this share above their least power, and come within it */
    #define LEAST_REACHING 0.25 /* a lake is not asked if less of its outflow than this share arrives in time */
    """
    const double SYSTEM_TOLERANCE, LEAST_REACHING

cdef enum:
    DUTY_ROUNDS = 4
    SYSTEM_ROUNDS = 30


cdef void run_periods(Operator* op) noexcept nogil:
    """Fill in the levels, deliveries and zones from the tables."""
    cdef const Case* case = op.case
    cdef const State* state
    cdef size_t period, index, cell, k
    _start(op)
    for period in range(case.periods):
        _meet_duties(op, period)
        if case.has_system_power and case.system_power_min[period] > 0:
            _meet_system_power(op, period)
        for index in range(case.reservoir_count):
            state, cell = op.states + index, index * case.periods + period
            # Both ends of every other period, since a large basin's rows do not stay in the cache between visits.
            if state.tables != NULL and (case.periods - period) & 1:
                for k in range(GROUP):
                    op.levels[k][cell + index] = state.pools[period & 1].level[k]
                    op.levels[k][cell + index + 1] = state.pools[~period & 1].level[k]
                    prefetch(op.levels[k] + cell + index + 3)
            if case.reservoirs[index].has_withdrawal:
                for k in range(GROUP):
                    op.withdrawal[k][cell] = state.delivered[k]
            if state.rule.zone_count > 0 and op.zones[0] != NULL:
                for k in range(GROUP):
                    op.zones[k][cell] = state.zone[k]


cdef void _start(Operator* op) noexcept nogil:
    cdef const Reservoir* reservoir
    cdef Pool* pool
    cdef size_t index, k
    for index in range(op.case.reservoir_count):
        reservoir, pool = op.case.reservoirs + index, &op.states[index].pools[0]
        _fill(pool.level, op.case.fixed_levels[index * (op.case.periods + 1)])
        _fill(op.states[index].power_share, 1)
        _fill(pool.slope, 0)
        _fill(pool.storage, reservoir.storage_start)
        _fill(pool.outflow, reservoir.outflow_before)
        if reservoir.has_evaporation:
            look_up(&reservoir.area, pool.level, pool.area, GROUP)
            for k in range(GROUP):
                pool.area[k] = positive_part(pool.area[k])
        op.states[index].pools[1] = pool[0]


cdef void _pass_down(Operator* op, size_t period, size_t first_turn) noexcept nogil:
    cdef const Site* site
    cdef State* state
    cdef size_t turn, index, k
    for turn in range(first_turn, op.case.reservoir_count):
        index = op.basin.order[turn]
        site, state = op.basin.sites + index, op.states + index
        if site.stores:
            release_from_lake(op, index, period)
        elif site.matters:
            _pass_plant(op, index, period)
        if state.history != NULL:
            for k in range(GROUP):
                state.history[k * op.case.periods + period] = state.pools[~period & 1].outflow[k]


cdef inline void _pass_plant(Operator* op, size_t index, size_t period) noexcept nogil:
    cdef const Reservoir* plant = op.case.reservoirs + index
    cdef const Site* site = op.basin.sites + index
    cdef lanes* outflow = &op.states[index].pools[~period & 1].outflow[0]
    cdef double lost = lost_at(plant, site, period)
    cdef size_t each, k
    arrive(op, index, &plant.inflow, period, op.case.reservoir_count, outflow)
    for k in range(GROUP):
        outflow[k] -= lost
    if not plant.has_withdrawal:
        return
    _fill(op.step.demand, plant.withdrawal[period])
    _fill(op.step.first, 0)
    for each in range(site.duty.claim_count):
        if site.duty.claims[each].priority > site.withdrawal_priority:
            for k in range(GROUP):
                op.step.first[k] = maximum(op.step.first[k], _claimed(op, &site.duty, each, period, k))
    ration(op.states + index, outflow, op.step.demand, op.step.first, op.basin.rounding * op.case.per_second[period])


cdef inline lanes _claimed(const Operator* op, const Duty* duty, size_t each, size_t period, size_t k) noexcept nogil:
    cdef const Claim* claim = &duty.claims[each]
    if claim.is_rationed and duty.is_covered:
        return claim.flow[period] * op.states[duty.lake].power_share[k]
    return spread(claim.flow[period])


cdef void _meet_duties(Operator* op, size_t period) noexcept nogil:
    cdef size_t index
    cdef bint has_asked = False
    cdef int _
    _pass_down(op, period, 0)
    if not op.basin.needs_check:
        return
    for _ in range(DUTY_ROUNDS):
        op.first_asked = op.case.reservoir_count
        _ask_for_more(op, period)
        if op.first_asked == op.case.reservoir_count:
            break
        has_asked = True
        _pass_down(op, period, op.first_asked)
    if has_asked:
        for index in range(op.case.reservoir_count):
            if op.states[index].is_asked:
                _fill(op.states[index].asked, 0)
                _fill(op.states[index].asked_first, 0)
                op.states[index].is_asked = False


cdef void _ask_for_more(Operator* op, size_t period) noexcept nogil:
    cdef const Case* case = op.case
    cdef const Site* site
    cdef const State* state
    cdef Row flow
    cdef size_t index, k
    for index in range(case.reservoir_count):
        site, state = op.basin.sites + index, op.states + index
        if site.duty.needs_check and not site.stores:
            for k in range(GROUP):  # as if its own demand were met
                flow[k] = state.pools[~period & 1].outflow[k]
                flow[k] += state.delivered[k] - case.reservoirs[index].withdrawal[period]
            _check_duty(op, &site.duty, &case.reservoirs[index].inflow, flow, period)
    for index in range(case.section_count):
        if op.basin.sections[index].needs_check and case.sections[index].has_limits:
            arrive(op, case.reservoir_count + index, &case.sections[index].flow, period, case.reservoir_count, flow)
            _check_duty(op, op.basin.sections + index, &case.sections[index].flow, flow, period)


cdef inline void _check_duty(
    Operator* op, const Duty* duty, const Confluence* confluence, const lanes* flow, size_t period
) noexcept nogil:
    cdef lanes zero = spread(0), lack
    cdef size_t each, k
    for each in range(duty.claim_count):
        for k in range(GROUP):
            lack = positive_part(_claimed(op, duty, each, period, k) - flow[k])
            if not all_between(lack, zero, zero):
                _ask_lakes(op, confluence, lack, duty.claims[each].priority, period, k)


cdef void _ask_lakes(
    Operator* op, const Confluence* confluence, lanes lack, size_t priority, size_t period, size_t k
) noexcept nogil:
    """Have the lakes just above a place make up what it lacks (m3/s), each as far as it can."""
    cdef double margin = op.basin.rounding * op.case.per_second[period], reaching
    cdef lanes zero = spread(0), more, outflow
    cdef size_t waiting = _stack_sources(op, confluence, 1, period, 0), index
    cdef State* state
    cdef bint is_first
    while waiting > 0:
        waiting -= 1
        index, reaching, state = op.unvisited[waiting], op.reaching[waiting], op.states + op.unvisited[waiting]
        if not op.basin.sites[index].stores:
            waiting = _stack_sources(op, &op.case.reservoirs[index].inflow, reaching, period, waiting)
            continue
        is_first = priority > op.basin.sites[index].withdrawal_priority
        more = positive_part(state.spare[k]) + (state.delivered[k] if is_first else zero)
        more = minimum(minimum(more, state.headroom[k]), lack / spread(reaching))
        more = if_less(spread(margin), more, more, zero)
        outflow = if_less(zero, more, state.pools[~period & 1].outflow[k] + more + margin, zero)
        state.asked[k] = maximum(state.asked[k], outflow)
        if is_first:
            state.asked_first[k] = maximum(state.asked_first[k], outflow)
        lack -= more * reaching
        if not all_between(more, zero, zero):
            state.is_asked = True
            op.first_asked = min(op.first_asked, op.basin.sites[index].turn)


cdef size_t _stack_sources(
    Operator* op, const Confluence* confluence, double reaching, size_t period, size_t waiting
) noexcept nogil:
    cdef const Arrival* arrival
    cdef double share
    cdef size_t source
    for source in range(confluence.source_count):
        arrival, share = arrivals_of(confluence, source), reaching
        if arrival != NULL:
            arrival += period
            if arrival.count == 0 or arrival.first + arrival.count <= period:
                continue
            share *= arrival.weights[arrival.count - 1]
        if share >= LEAST_REACHING and waiting < op.case.reservoir_count:
            op.unvisited[waiting], op.reaching[waiting] = confluence.reservoirs[source], share
            waiting += 1
    return waiting


cdef void _meet_system_power(Operator* op, size_t period) noexcept nogil:
    """All lakes open the same share of their idle turbines, found by the Illinois method."""
    cdef double floor = op.case.system_power_min[period], tolerance = floor * SYSTEM_TOLERANCE
    cdef Row lack, share, low, high, low_lack, high_lack, side
    cdef lanes zero = spread(0), going
    cdef size_t index, k
    cdef bint done = True
    cdef int round_
    _system_power(op, period, lack, True)
    for k in range(GROUP):
        low_lack[k] = floor + 2 * tolerance - lack[k]
        share[k] = if_less(lack[k], spread(floor), spread(1), zero)
        low[k], high[k], high_lack[k], side[k] = zero, share[k], zero, zero
        done &= all_between(share[k], zero, zero)
    for round_ in range(SYSTEM_ROUNDS + 1):
        if done:
            break
        _push(op, share)
        _meet_duties(op, period)
        _system_power(op, period, lack, False)
        done = True
        for k in range(GROUP):
            lack[k] = floor + 2 * tolerance - lack[k]
            low[k] = if_less(zero, lack[k], share[k], low[k])
            high[k] = if_less(zero, lack[k], high[k], share[k])
            low_lack[k] = if_less(zero, lack[k], lack[k], if_less(side[k], zero, low_lack[k] * 0.5, low_lack[k]))
            high_lack[k] = if_less(zero, lack[k], if_less(zero, side[k], high_lack[k] * 0.5, high_lack[k]), lack[k])
            side[k] = lack[k]
            going = if_less(spread(tolerance), absolute(lack[k]), high[k] - low[k], zero)
            done &= all_between(going, zero, zero)
            share[k] = if_less(
                zero, going,
                high[k] if round_ == SYSTEM_ROUNDS - 1 else low[k] + going * low_lack[k] / (low_lack[k] - high_lack[k]),
                share[k],
            )
    for index in range(op.case.reservoir_count):
        _fill(op.states[index].pushed, 0)


cdef void _push(Operator* op, const lanes* share) noexcept nogil:
    cdef State* state
    cdef size_t index, k
    for index in range(op.case.reservoir_count):
        state = op.states + index
        for k in range(GROUP):
            state.pushed[k] = if_less(spread(0), share[k], state.unpushed[k] + share[k] * state.idle[k], spread(0))


cdef void _system_power(Operator* op, size_t period, lanes* total, bint notes_idle) noexcept nogil:
    """MW. `notes_idle` also fills in each lake's outflow, and the most that its plant or those just below could add."""
    cdef const Reservoir* reservoir
    cdef State* state
    cdef const State* below
    cdef lanes[2] levels, pool
    cdef Row released, tail
    cdef lanes rate, idle
    cdef size_t turn = op.case.reservoir_count, index, k
    _fill(total, 0)
    while turn > 0:
        turn -= 1
        index = op.basin.order[turn]
        reservoir, state = op.case.reservoirs + index, op.states + index
        below = op.states + reservoir.downstream
        for k in range(GROUP):
            released[k] = tail[k] = positive_part(state.pools[~period & 1].outflow[k])
        if reservoir.tailwater.shape != ABSENT:
            look_up(&reservoir.tailwater, released, tail, GROUP)
        for k in range(GROUP):
            levels[0], levels[1] = state.pools[0].level[k], state.pools[1].level[k]
            pool[0], pool[1] = below.pools[0].level[k], below.pools[1].level[k]
            rate = reservoir.rate_per_head * net_head(reservoir, levels, pool, tail[k])
            total[k] += output(reservoir, period, rate, released[k])
            if notes_idle:
                idle = spread(reservoir.power_max[period]) / rate
                idle = minimum(idle, spread(reservoir.turbine_flow_max[period]))
                idle = if_less(spread(0), rate, positive_part(idle - released[k]), spread(0))
                if reservoir.drains and below.tables == NULL:
                    idle = maximum(idle, below.idle[k])
                if state.tables != NULL:  # neither limit may be given
                    idle = minimum(idle, spread(reservoir.live_storage * op.case.per_second[period]))
                state.unpushed[k], state.idle[k] = released[k], idle
