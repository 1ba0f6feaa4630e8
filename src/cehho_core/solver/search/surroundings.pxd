"""What the schedule in hand leaves a section: room for water and flow, and the water's value in each period."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memset

from cehho_core.model.case cimport Case, Reservoir, Section
from cehho_core.model.limit_table cimport LEVEL_CHANGE, OUTFLOW, SECTION_FLOW, Limits, limits_on
from cehho_core.model.limits cimport release_capacity
from cehho_core.numerics.curve cimport ABSENT
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport Engine
from cehho_core.solver.program.basin cimport Basin, per_metre
from cehho_core.solver.schedule cimport Range, Step, Trial, allowed_by, first_met
from cehho_core.solver.search.grid cimport Stage, Sweep


cdef enum Role:  # of a reservoir, for the section in hand
    APART
    OWN  # above it, with no other section between
    SHARED  # above it and above another
    BELOW  # above the next section down, with none between


cdef struct Proposer:
    const Basin* basin
    Engine engine
    Sweep* sweep
    uint8_t* roles  # [reservoirs]
    uint8_t* gauged  # [reservoirs]: whether a section that counts lies below it


cdef inline void assign_roles(Proposer* proposer, const Section* section) noexcept nogil:
    cdef const Case* case = proposer.basin.case
    cdef uint8_t* roles = proposer.roles
    cdef size_t index, k
    cdef uint8_t role
    memset(roles, APART, case.reservoir_count)
    for k in range(section.flow.source_count):
        index = section.flow.reservoirs[k]
        roles[index] = OWN
        while case.reservoirs[index].drains:
            index = case.reservoirs[index].downstream
            if proposer.gauged[index]:
                roles[index] = roles[index] if roles[index] == OWN else BELOW
                break
    for k in range(case.reservoir_count):
        index = case.order[case.reservoir_count - 1 - k]
        role = roles[case.reservoirs[index].downstream] if case.reservoirs[index].drains else APART
        if roles[index] == APART and proposer.gauged[index]:
            roles[index] = SHARED if role == OWN or role == SHARED else APART
        elif roles[index] == APART:
            roles[index] = role


cdef inline size_t _delay(const Case* case, const Section* section) noexcept nogil:
    """In whole periods, from its first source."""
    cdef size_t last = case.periods - 1
    if section.flow.arrivals == NULL or section.flow.arrivals[0] == NULL:
        return 0
    if section.flow.arrivals[0][last].count == 0:
        return case.periods
    return last - min(section.flow.arrivals[0][last].first + (section.flow.arrivals[0][last].weights[0] < 0.5), last)


cdef inline void _widen(Range* room, double low, double high) noexcept nogil:
    room.low += min(low, 0.0)
    room.high += max(high, 0.0)


cdef inline void narrow(Range* room, double low, double high) noexcept nogil:
    room[0] = Range(max(room.low, min(low, 0.0)), min(room.high, max(high, 0.0)))


cdef inline void set_rooms(Proposer* proposer, const Trial* trial, size_t section) noexcept nogil:
    """For water, and for the flow as far as the levels' ramps bound it."""
    cdef const Basin* basin = proposer.basin
    cdef const Case* case = basin.case
    cdef Sweep* sweep = proposer.sweep
    cdef size_t delay = _delay(case, case.sections + section), index, place
    cdef double per_unit = 1 / basin.volume_unit, low, high
    cdef Range below
    cdef Stage* stage
    cdef bint has_below = False
    cdef size_t boundary
    for index in range(case.reservoir_count):
        has_below |= proposer.roles[index] == BELOW
    for boundary in range(sweep.first, sweep.last + 2):
        stage = sweep.stages + (boundary - sweep.first)
        stage.room = stage.easy_room = stage.flow_room = below = Range(0, 0)
        if boundary >= delay:
            for index in range(case.reservoir_count):
                if proposer.roles[index] == APART or basin.lakes[index].level.shape == ABSENT:
                    continue
                place = index * (case.periods + 1) + boundary - delay
                low = (basin.storage[place].low - trial.storage[place]) * per_unit
                high = (basin.storage[place].high - trial.storage[place]) * per_unit
                if proposer.roles[index] == BELOW:
                    _widen(&below, -high, -low)
                    continue
                _widen(&stage.room, low, high)
                if proposer.roles[index] == OWN:
                    _widen(&stage.easy_room, low, high)
                if boundary <= <size_t>sweep.last:
                    _widen_by_ramps(&stage.flow_room, basin, trial, index, boundary - delay)
        if has_below:
            narrow(&stage.easy_room, below.low, below.high)


cdef inline void _widen_by_ramps(
    Range* room, const Basin* basin, const Trial* trial, size_t index, size_t period
) noexcept nogil:
    cdef Limits limits = limits_on(basin.case, LEVEL_CHANGE, index)
    cdef Range allowed = allowed_by(&limits, period)
    cdef const double* level = trial.levels + index * (basin.case.periods + 1) + period
    cdef double rate = per_metre(basin, index) * basin.volume_unit * basin.case.per_second[period]
    _widen(room, (level[1] - level[0] - allowed.high) * rate, (level[1] - level[0] - allowed.low) * rate)


cdef inline Range _outlet_room(
    const Case* case, const Trial* trial, size_t index, size_t period, double* multiplier
) noexcept nogil:
    """For an outflow to change, as it and the run-of-river plants just above allow. Adds their limits' multiplier."""
    cdef Range room = Range(-INFINITY, INFINITY)
    cdef const Reservoir* reservoir
    cdef const double* level
    cdef Limits limits
    cdef Range allowed
    cdef size_t cell
    while True:
        reservoir, cell = case.reservoirs + index, index * case.periods + period
        limits, level = limits_on(case, OUTFLOW, index), trial.levels + cell + index
        allowed = allowed_by(&limits, period)
        if reservoir.capacity.shape != ABSENT:
            allowed.high = release_capacity(reservoir, (level[0] + level[1]) / 2) + reservoir.over_capacity_max[period]
        if reservoir.power_floor[period] > 0 and trial.head[cell] > 0:
            allowed.low = max(allowed.low, reservoir.power_floor[period] / (reservoir.rate_per_head * trial.head[cell]))
        narrow(&room, allowed.low - trial.outflow[cell], allowed.high - trial.outflow[cell])
        multiplier[0] += _binding(trial.multiplier[cell], trial.outflow[cell], allowed.low, allowed.high)
        if reservoir.storage.shape != ABSENT or reservoir.inflow.source_count != 1 or reservoir.inflow.arrivals != NULL:
            return room
        index = reservoir.inflow.reservoirs[0]


cdef inline double _binding(double multiplier, double flow, double low, double high) noexcept nogil:
    return multiplier if (flow - low if multiplier > 0 else high - flow) <= tuning.AT_LIMIT * (fabs(flow) + 1) else 0


cdef inline void set_worth(Proposer* proposer, const Trial* trial, size_t index) noexcept nogil:
    """The water's value is what balances the path's cost against the limits on the flow, which are kept apart."""
    cdef const Case* case = proposer.basin.case
    cdef const Section* section = case.sections + index
    cdef Sweep* sweep = proposer.sweep
    cdef size_t delay = _delay(case, section), source, period
    cdef double scale = (2 * trial.distance[index] if sweep.squared else 1) / section.weight
    cdef double multiplier, least_multiplier
    cdef Limits limits = limits_on(case, SECTION_FLOW, index)
    cdef Range outlets, room, allowed
    cdef Stage* stage
    cdef Step k
    for period in range(sweep.first, sweep.last + 1):
        stage = sweep.stages + (period - sweep.first)
        stage.flow, outlets, least_multiplier = trial.flow[index * case.periods + period], Range(0, 0), 0
        if period >= delay:
            for source in range(section.flow.source_count):
                multiplier = 0
                room = _outlet_room(case, trial, section.flow.reservoirs[source], period - delay, &multiplier)
                _widen(&outlets, room.low, room.high)
                least_multiplier = (
                    multiplier if source == 0 or fabs(multiplier) < fabs(least_multiplier) else least_multiplier
                )
        narrow(&stage.flow_room, outlets.low, outlets.high)
        multiplier = trial.multiplier[(case.reservoir_count + index) * case.periods + period]
        allowed = allowed_by(&limits, period)
        narrow(&stage.flow_room, allowed.low - stage.flow, allowed.high - stage.flow)
        if not sweep.squared:  # that cost is made of limits, so its slope is in the multiplier, also at a kink
            stage.worth = scale * (least_multiplier + multiplier)
            continue
        if section.has_limits:
            least_multiplier += _binding(multiplier, stage.flow, allowed.low, allowed.high)
        stage.worth = scale * least_multiplier
        for k in range(first_met(sweep.path, period), sweep.path[period] + 1):
            stage.worth += 2 * (sweep.natural[k] - stage.flow)
