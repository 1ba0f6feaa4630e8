"""What operating a case needs to know of each reservoir, whatever the rules. survey.pxd works it out."""
from cehho_core.model.case cimport Arrival, Case, Confluence
from cehho_core.model.travel cimport _arriving_in
from cehho_core.numerics.curve cimport Curve
from cehho_core.numerics.lanes cimport lanes, spread
from cehho_core.rules.segments cimport Segment, Segments


cdef enum:  # hard limits give way in this order, after all soft ones
    HARD_POWER
    HARD_SECTION_FLOW
    HARD_OUTFLOW
    HARD_WITHDRAWAL


cdef struct Claim:
    # A least flow at some place.
    const double* flow  # m3/s
    const double* ahead  # m3/s, the most of that while the water from the lake that covers it is under way
    size_t priority  # the lowest gives way first
    bint is_rationed  # by that lake's power_share


cdef struct Duty:
    # What a run-of-river plant or a section asks of the lakes above it.
    Claim[4] claims
    size_t claim_count
    const double* flow_max  # m3/s; NULL if it has none
    bint is_covered  # by `lake`, as part of that lake's own decision
    size_t lake
    bint needs_check  # afterwards, since its water is delayed or comes from several lakes
    size_t next_section  # in a list of those that one lake covers; the count of sections ends it


cdef struct Limits:
    # All that a lake's period asks, side by side. Most periods share an earlier one's, which spares the cache.
    double seconds
    double per_second
    double depth  # m, half of what evaporates
    double demand  # m3/s
    double level_min  # m
    double level_max
    double storage_min  # m3
    double storage_max
    double level_rise  # m
    double level_fall
    double outflow_rise  # m3/s
    double outflow_fall
    double outflow_max
    double turbine_flow_max
    double power_min  # MW
    double guaranteed_power
    double power_max
    double pool_max  # m, the next reservoir's level_max, if that can raise the tailwater
    # Drawn in, so that the ramps can reach later limits in time
    double early_level_min  # m
    double early_level_max
    double early_outflow_min  # m3/s
    double early_outflow_max


cdef struct Site:
    bint stores
    bint matters  # whether any decision depends on its outflow
    bint is_delayed  # whether its outflow takes time to reach some place
    size_t lakes_above  # with no other lake between
    size_t turn  # its place in the order
    size_t first_section  # of those whose last source it is, if a lake covers them
    size_t withdrawal_priority
    size_t power_priority  # of its guaranteed power
    size_t outflow_priority
    Segments tailwater
    # A run-of-river plant
    Duty duty
    double* evaporation  # m3/s; NULL if none
    # A lake
    size_t reach  # run-of-river plants below it, to the last with a duty that it covers
    Segments pool
    Curve level  # m, by the storage. Absent if nothing but the pool's segments will do.
    Segments capacity
    # Where a search for the flow that makes its least power starts: at the middle of its levels
    double usual_flow_per_power  # m3/s for each MW
    const Segment* usual_tail
    const Limits** limits  # [periods]
    double lift_per_power  # m4/s, flow times head, for each MW and a little to spare


cdef struct Basin:
    const Case* case
    Site* sites
    Duty* sections
    size_t* order  # upstream first. The plants that a lake covers follow it directly.
    double* natural  # m3/s, [reservoirs][periods]
    double rounding  # m3: more than rounding can move any outflow's volume, on its way through levels
    bint needs_check  # as some duty does
    size_t system_priority


cdef inline void fill_natural(const Case* case, const lanes* inflow, lanes* natural) noexcept nogil:
    """What would reach each reservoir with no dams, at any width. `inflow` is NULL for the case's own."""
    cdef const Confluence* confluence
    cdef const Arrival* arrivals
    cdef const lanes* above
    cdef lanes* flow
    cdef size_t periods = case.periods, turn, index, source, period
    for turn in range(case.reservoir_count):
        index = case.order[turn]
        confluence, flow = &case.reservoirs[index].inflow, natural + index * periods
        for period in range(periods):
            flow[period] = spread(confluence.local[period]) if inflow == NULL else inflow[index * periods + period]
        for source in range(confluence.source_count):
            arrivals, above = arrivals_of(confluence, source), natural + confluence.reservoirs[source] * periods
            for period in range(periods):
                if arrivals == NULL:
                    flow[period] += above[period]
                else:  # what is under way at the start is natural flow too, whatever was released
                    flow[period] += _arriving_in(arrivals + period, above, arrivals[period].early * above[0])


cdef inline const Arrival* arrivals_of(const Confluence* confluence, size_t source) noexcept nogil:
    return NULL if confluence.arrivals == NULL else confluence.arrivals[source]
