"""One thread's working memory, and the tables of rule values that a block of candidates gives."""
from libc.math cimport INFINITY
from libc.stdint cimport uint16_t

from cehho_core.model.case cimport Case, Reservoir, Scratch, allocate_scratch, level_count
from cehho_core.numerics.arena cimport Arena, allocate, doubles, duplicate, indices, product
from cehho_core.numerics.curve cimport look_up
from cehho_core.numerics.lanes cimport LANE_COUNT, lane, lanes, spread
from cehho_core.rules.calendar cimport MONTHS, SECONDS_A_DAY, Calendar
from cehho_core.rules.job cimport Rules
from cehho_core.rules.sites cimport Basin, Limits, Site
from cehho_core.rules.terms cimport (
    BELOW, CONSTANT, DATED, DAYS_ABOVE, DAYS_BELOW, FIXED, GUIDE, MONTHLY, POWER_SHARE, RULE_KEYS, UNSET,
    WITHDRAWAL_SHARE, Rule, Term, value_of,
)
from cehho_core.system.memory cimport prefer_large_pages


cdef extern from * nogil:
    """
    enum { GROUP = LANE_COUNT == 1 ? 1 : LANE_COUNT == 4 ? 8 : 4, BLOCK = GROUP * LANE_COUNT };
    """
    enum:
        GROUP  # vectors side by side
        BLOCK  # lanes in all of them

ctypedef lanes[GROUP] Row


cdef struct Table:
    # A key's values. Levels have become storages (m3), and days their inverse (1/s).
    lanes* rows  # [phases][GROUP]
    const uint16_t* phase  # [periods]
    double* dated  # [periods], in place of the phases; `rows` then holds the period in hand


cdef struct Pool:
    Row level  # m
    Row storage  # m3
    Row area  # m2
    Row slope  # m for each further m3 kept
    Row outflow  # m3/s, in the period that ends here


cdef struct State:
    Pool[2] pools  # at the even and the odd boundaries
    Row delivered  # m3/s
    Row power_share
    Row zone
    # m3/s: what a lake could add to its outflow, what other places ask of it, and which of that goes before its demand
    Row spare
    Row headroom  # to its greatest outflow
    Row asked
    Row asked_first
    bint is_asked  # in any lane
    # m3/s, for the system's power: the outflow without it, what more the turbines could take, and the outflow with it
    Row unpushed
    Row idle
    Row pushed
    lanes* history  # m3/s, [GROUP][periods]: the outflows, if they are delayed
    Rule rule
    Table* tables  # [zones + 1][RULE_KEYS]. A zone's may share the rows of the rule's
    unsigned replaced  # a bit for each key that some zone replaces


cdef struct Step:
    # The lake in hand. Its storage S and area A at the period's end satisfy S + depth x A + seconds x outflow = water.
    Row inflow  # m3/s
    Row demand  # m3/s, as rationed
    Row water  # m3
    Row aim  # m3: the rule wants S + aim_depth x A = aim
    Row aim_depth  # m
    Row least  # m3/s: the outflow's limits, less those that have given way
    Row most
    Row first  # m3/s, the outflow that goes before the demand
    Row lifted  # m4/s, the flow times the head that the least power needs
    Row pool  # m, the highest mean level downstream, if that can raise the tailwater
    Row near  # m3/s, the flow at which the tailwater is looked up
    Row for_power  # m3/s
    Row capacity  # m3/s
    Row low_level  # m
    Row high_level
    Row low_storage  # m3
    Row high_storage
    Row misses  # 1 where the solution lies outside the segments that gave it
    Row[<int>RULE_KEYS] zoned  # the values of the zones that apply
    double margin  # m3/s, by which outflows stay inside their limits, against rounding


cdef struct Lake:
    # The lake and the period in hand.
    size_t index
    size_t period
    const Reservoir* reservoir
    const Site* site
    const Limits* limits
    State* state
    const Pool* start
    Pool* end
    Step* step
    bint makes_power
    bint has_capacity  # whether Step.capacity counts yet


cdef struct Operator:
    const Case* case
    const Basin* basin
    const Calendar* calendar
    size_t dimension
    State* states
    Step* step
    lanes* x  # [GROUP][dimension]
    # For each vector of the group, laid out as the model takes them. `zones` may be NULL, and so may the members' own.
    lanes* levels[GROUP]
    lanes* withdrawal[GROUP]
    lanes* zones[GROUP]
    lanes* inflow[GROUP]
    lanes* before[GROUP]
    lanes* natural[GROUP]
    const double* first_release  # as in Members; may be NULL
    bint has_fixed_values  # they are filled in on first use, so an unused operator takes no real memory
    size_t first_asked  # the turn of the first lake that has just been asked
    size_t* unvisited  # a stack of reservoirs, and the share of each one's outflow that reaches the place in hand
    double* reaching
    lanes* indices  # [case.rank_count]
    Scratch scratch


cdef inline lanes* _lanes(Arena* arena, size_t count) noexcept nogil:
    return <lanes*>allocate(arena, count, sizeof(lanes))


cdef inline void _fill(lanes* row, double value) noexcept nogil:
    cdef size_t k
    for k in range(GROUP):
        row[k] = spread(value)


cdef inline const lanes* _row(const Table* table, size_t period) noexcept nogil:
    if table.dated == NULL:
        return table.rows + table.phase[period] * GROUP
    _fill(table.rows, table.dated[period])
    return table.rows


cdef void* open_operator(const Rules* rules, Arena* arena) noexcept nogil:
    """The arena tells whether it worked."""
    cdef const Case* case = rules.basin.case
    cdef size_t cells = product(case.reservoir_count, case.periods), index, k
    cdef Operator* op = <Operator*>allocate(arena, 1, sizeof(Operator))
    if op == NULL:
        return NULL
    op.case, op.basin, op.calendar, op.dimension = case, &rules.basin, &rules.calendar, rules.dimension
    op.states = <State*>allocate(arena, case.reservoir_count, sizeof(State))
    op.step = <Step*>allocate(arena, 1, sizeof(Step))
    op.x = _lanes(arena, product(GROUP, op.dimension))
    op.unvisited, op.reaching = indices(arena, case.reservoir_count), doubles(arena, case.reservoir_count)
    op.indices = _lanes(arena, case.rank_count)
    allocate_scratch(&op.scratch, case, LANE_COUNT, arena)
    op.levels[0] = _lanes(arena, product(GROUP, level_count(case)))
    if arena.failed:
        return op
    prefer_large_pages(op.levels[0], GROUP * level_count(case) * sizeof(lanes))
    for k in range(GROUP):
        op.levels[k] = op.levels[0] + k * level_count(case)
        op.withdrawal[k] = _lanes(arena, cells)
        if GROUP == 1:
            op.zones[k] = _lanes(arena, cells)
    for index in range(case.reservoir_count):
        if arena.failed:
            break
        if rules.basin.sites[index].is_delayed:
            op.states[index].history = _lanes(arena, product(GROUP, case.periods))
        if rules.basin.sites[index].stores:
            _open_tables(op, index, rules.of + index, arena)
    return op


cdef void _open_tables(Operator* op, size_t index, const Rule* rule, Arena* arena) noexcept nogil:
    cdef State* state = op.states + index
    cdef Table* tables = <Table*>allocate(arena, (rule.zone_count + 1) * RULE_KEYS, sizeof(Table))
    cdef size_t zone, key
    cdef const Term* term
    state.tables, state.rule = tables, rule[0]
    for zone in range(rule.zone_count + 1):
        state.rule.zones[zone] = <Term*>duplicate(arena, rule.zones[zone], RULE_KEYS, sizeof(Term))
        for key in range(RULE_KEYS):
            term = rule.zones[zone] + key
            if arena.failed:
                return
            # A zone with a guide of its own has times of its own too, since the rule may have no guide.
            if zone == 0 or term.form != UNSET or (_is_time(key) and rule.zones[zone][<int>GUIDE].form != UNSET):
                _open_table(op, index, _term(rule, zone, key), key, tables + zone * RULE_KEYS + key, arena)
                state.replaced |= (zone > 0 and key != BELOW) << key
            else:
                tables[zone * RULE_KEYS + key] = tables[key]


cdef inline bint _is_time(size_t key) noexcept nogil:
    return key == DAYS_ABOVE or key == DAYS_BELOW


cdef inline const Term* _term(const Rule* rule, size_t zone, size_t key) noexcept nogil:
    """The term that holds in a zone. NULL for a time without a guide."""
    if _is_time(key) and rule.zones[zone][<int>GUIDE].form == UNSET and rule.zones[0][<int>GUIDE].form == UNSET:
        return NULL
    return rule.zones[zone if rule.zones[zone][key].form != UNSET else 0] + key


cdef void _open_table(
    Operator* op, size_t index, const Term* term, size_t key, Table* table, Arena* arena
) noexcept nogil:
    cdef size_t phases = 1, period
    table.phase = op.calendar.zeros
    if term != NULL and term.form == MONTHLY:
        table.phase = op.calendar.end if key == GUIDE else op.calendar.month
        phases = op.calendar.date_count if key == GUIDE else <size_t>MONTHS
    table.rows = _lanes(arena, phases * GROUP)
    if term != NULL and term.form == DATED:
        table.dated = doubles(arena, op.case.periods)
    if arena.failed or term == NULL:
        return
    if term.form == DATED:
        for period in range(op.case.periods):
            table.rows[0] = spread(term.values[period])
            _convert(op, index, key, table.rows, 1)
            table.dated[period] = lane(table.rows[0], 0)
    elif term.form == UNSET:
        _fill(table.rows, INFINITY if _is_time(key) else key == WITHDRAWAL_SHARE or key == POWER_SHARE)


cdef void _convert(const Operator* op, size_t index, size_t key, lanes* values, size_t count) noexcept nogil:
    """From a key's own unit to a Table's."""
    cdef size_t k
    if key == GUIDE or key == BELOW:
        look_up(&op.case.reservoirs[index].storage, values, values, count)
    if key == BELOW:  # a lake that is held at this very level is not below it
        for k in range(count):
            values[k] -= op.basin.rounding
    if _is_time(key):
        for k in range(count):
            values[k] = spread(1) / (values[k] * <double>SECONDS_A_DAY)


cdef void fill_tables(Operator* op) noexcept nogil:
    """From `op.x`. The first time, also all that does not depend on it."""
    cdef const State* state
    cdef const Term* term
    cdef Table* table
    cdef size_t index, zone, key, k, cell
    for index in range(op.case.reservoir_count):
        state = op.states + index
        if state.tables == NULL:
            continue
        for zone in range(state.rule.zone_count + 1):
            for key in range(RULE_KEYS):
                term, table = _term(&state.rule, zone, key), state.tables + zone * RULE_KEYS + key
                if term == NULL or (zone > 0 and table.rows == state.tables[key].rows):
                    continue
                if term.form in (CONSTANT, MONTHLY) and not (term.scale == FIXED and op.has_fixed_values):
                    _fill_table(op, index, term, key, table)
    if not op.has_fixed_values:
        for k in range(GROUP):
            for cell in range(level_count(op.case)):
                op.levels[k][cell] = spread(op.case.fixed_levels[cell])
    op.has_fixed_values = True


cdef void _fill_table(const Operator* op, size_t index, const Term* term, size_t key, Table* table) noexcept nogil:
    cdef size_t months = MONTHS if term.form == MONTHLY else 1, phases = months, month, phase, k
    cdef lanes[<int>MONTHS] values
    cdef lanes before
    if key == GUIDE and term.form == MONTHLY:
        phases = op.calendar.date_count
    for k in range(GROUP):
        for month in range(months):
            values[month] = value_of(term, &op.states[index].rule, op.x + k * op.dimension, month)
        for phase in range(phases):
            if key == GUIDE and term.form == MONTHLY:
                month = op.calendar.dates[phase].month
                before = values[(month + MONTHS - 1) % MONTHS]
                table.rows[phase * GROUP + k] = before + (values[month] - before) * op.calendar.dates[phase].share
            else:
                table.rows[phase * GROUP + k] = values[phase]
    _convert(op, index, key, table.rows, phases * GROUP)
