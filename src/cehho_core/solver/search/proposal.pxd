"""Proposes a new path for one section, from a rough model of what the rest of the river would charge for it.

The reservoirs above the section act as one. The other sections and the limits that this leaves out appear as the
prices of the schedule in hand. How firm those prices are is not known, so each proposal draws its own guess.
"""
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint8_t

from cehho_core.model.case cimport Case, level_count
from cehho_core.numerics.arena cimport Arena, allocate, doubles
from cehho_core.numerics.lanes cimport MAX_LANES
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport Engine
from cehho_core.solver.program.basin cimport Basin, is_counted
from cehho_core.solver.schedule cimport Range, Step, Trial, first_met, is_feasible
from cehho_core.solver.search.grid cimport MOST_POINTS, Interval, Stage, Sweep
from cehho_core.solver.search.stream cimport Stream, draw_index, draw_log_uniform, draw_uniform
from cehho_core.solver.search.surroundings cimport Proposer, assign_roles, narrow, set_rooms, set_worth


cdef enum:
    LONGEST_WINDOW = 1024  # periods
    MOST_CELLS = 1 << 21  # in a sweep's table
    USUAL_STATES = 7
    MOST_ARCS = 1500000  # periods x states^2, in a proposal with more states than that


cdef enum Pricing:  # what a proposal takes the prices in hand to mean
    PRICED  # where no level is at its limit, they hold however far the water moves
    CRAMPED  # each comes from a limit, and ends with leaving it
    ALONE  # nothing: only the section's own water counts
    UNPRICED  # the same, and flows are not even sought near them


cdef struct Scope:
    size_t section
    Step first  # periods
    Step last
    bint must_differ
    bint earns  # the schedule in hand trades distance for energy, whose prices hold only near it


cdef inline void open_proposer(Proposer* proposer, const Basin* basin, Engine engine, Arena* arena) noexcept nogil:
    cdef const Case* case = basin.case
    cdef size_t boundaries = min(case.periods, <size_t>LONGEST_WINDOW) + 1, section, k
    cdef size_t states = _most_states(case)
    cdef Sweep* sweep = <Sweep*>allocate(arena, 1, sizeof(Sweep))
    cdef Stage* stages = <Stage*>allocate(arena, boundaries, sizeof(Stage))
    cdef Interval* reached = <Interval*>allocate(arena, boundaries * states, sizeof(Interval))
    proposer.basin, proposer.sweep = basin, sweep
    proposer.roles = <uint8_t*>allocate(arena, case.reservoir_count, 1)
    proposer.gauged = <uint8_t*>allocate(arena, case.reservoir_count, 1)
    if arena.failed:
        return
    proposer.engine, sweep.squared = engine, case.warping.squared
    sweep.stages = stages
    for k in range(boundaries):
        stages[k].reached = reached + k * states
    sweep.capacity = min(boundaries * states * MOST_POINTS // 2, <size_t>MOST_CELLS)
    sweep.table = doubles(arena, sweep.capacity)
    for section in range(case.section_count):
        for k in range(case.sections[section].flow.source_count):
            proposer.gauged[case.sections[section].flow.reservoirs[k]] |= is_counted(basin, section)


cdef inline Step _most_states(const Case* case) noexcept nogil:
    cdef Step affordable = max(<Step>sqrt(<double>MOST_ARCS / case.periods), <Step>USUAL_STATES)
    return min(2 * case.warping.ahead + 1, affordable)


cdef inline void propose(
    Proposer* proposer, const Trial* trial, Scope scope, Stream* stream, Step* paths
) noexcept nogil:
    """Change a section's path in a window, where `paths` must still be the trial's."""
    cdef const Case* case = proposer.basin.case
    cdef Sweep* sweep = proposer.sweep
    # The prices of an infeasible schedule are penalties.
    cdef Pricing pricing = _draw_pricing(stream, scope.earns) if is_feasible(trial) else UNPRICED
    cdef Step* path = paths + scope.section * case.periods
    cdef Step period
    sweep.natural, sweep.path = case.sections[scope.section].natural_flow, trial.paths + scope.section * case.periods
    sweep.first, sweep.last, sweep.band = scope.first, scope.last, case.warping.ahead
    # In a wide band one period can meet many natural ones, and only a wide view can move such a leap.
    sweep.state_count = _most_states(case)
    if sweep.state_count > USUAL_STATES and draw_uniform(stream) > tuning.WIDE_VIEW_CHANCE:
        sweep.state_count = USUAL_STATES
    assign_roles(proposer, case.sections + scope.section)
    _set_states(sweep, case.periods, stream if scope.must_differ else NULL)
    set_rooms(proposer, trial, scope.section)
    set_worth(proposer, trial, scope.section)
    _set_firmness(proposer, trial, scope, pricing, stream)
    if not (_set_grid(sweep, case, pricing, stream) and proposer.engine.find_path(sweep, path)):
        for period in range(scope.first, scope.last + 1):
            path[period] = sweep.path[period]


cdef inline Pricing _draw_pricing(Stream* stream, bint earns) noexcept nogil:
    cdef double luck = draw_uniform(stream)
    if earns and draw_uniform(stream) < tuning.LOOSE_CHANCE_EARNING:
        luck *= tuning.LOOSE_BELOW
    if luck < tuning.ALONE_BELOW:
        return UNPRICED if luck < tuning.UNPRICED_BELOW else ALONE
    return CRAMPED if luck < tuning.CRAMPED_BELOW else PRICED


cdef inline void _set_states(Sweep* sweep, Step periods, Stream* stream) noexcept nogil:
    """With stream, one state of the path in hand is barred."""
    cdef Step length = sweep.last - sweep.first + 1, count = sweep.state_count, boundary, held, low
    cdef Stage* stage
    for boundary in range(sweep.first, sweep.last + 2):
        stage = sweep.stages + (boundary - sweep.first)
        held = sweep.path[boundary - 1] if boundary > 0 else -1
        low = max(min(held - count // 2, boundary + sweep.band - count), boundary - 1 - sweep.band)
        stage.states, stage.barred = Interval(max(low, 0), min(low + count - 1, periods - 1)), -2
        if boundary == sweep.first or boundary == sweep.last + 1:
            stage.states = Interval(held, held)
    if stream != NULL and length > 1:
        boundary = 1 + draw_index(stream, length - 1)
        sweep.stages[boundary].barred = sweep.path[sweep.first + boundary - 1]


cdef inline void _set_firmness(
    Proposer* proposer, const Trial* trial, Scope scope, Pricing pricing, Stream* stream
) noexcept nogil:
    """Decide what becomes of each change in the water's value, which is the pressure of something."""
    cdef const Case* case = proposer.basin.case
    cdef Sweep* sweep = proposer.sweep
    cdef Step length = sweep.last - sweep.first + 1, k
    cdef double unit = 1 if sweep.squared else case.periods / max(trial.distance[scope.section], 1e-9) / 4
    cdef double stiffness = unit * draw_log_uniform(stream, tuning.SOFTEST_LIMIT, tuning.STIFFEST_LIMIT)
    cdef double before = 0, value
    cdef Stage* stage
    sweep.drag = 0
    if draw_uniform(stream) < tuning.DRAG_CHANCE:
        sweep.drag = unit * draw_log_uniform(stream, tuning.LEAST_DRAG, 1)
    for k in range(length + 1):
        stage, value = sweep.stages + k, 0
        if k < length:
            stage.flow_step = proposer.basin.volume_unit * case.per_second[sweep.first + k]
            stage.worth = stage.worth if pricing != UNPRICED else 0
            value = stage.worth * stage.flow_step
        stage.stiffness, stage.pressure, stage.spring, stage.price, before = stiffness, value - before, 0, 0, value
        if k == 0 or (k == length and <size_t>sweep.last + 1 < case.periods):
            # The periods beyond the window share what it gains or loses.
            stage.pressure, stage.spring = 0, unit / draw_log_uniform(stream, 1, tuning.MOST_SHARERS)
        if pricing == ALONE:
            stage.price, stage.pressure, stage.easy_room = -stage.pressure, 0, stage.room
        elif _is_pressed(stage, stage.room):
            if stage.easy_room.low == stage.room.low and stage.easy_room.high == stage.room.high:
                stage.stiffness = tuning.RIGID_LIMIT * unit
        elif pricing == PRICED and not _is_pressed(stage, stage.easy_room):
            stage.pressure = 0


cdef inline bint _is_pressed(const Stage* stage, Range room) noexcept nogil:
    return (room.high if stage.pressure > 0 else -room.low) <= tuning.AT_LIMIT * (stage.room.high - stage.room.low)


cdef inline bint _set_grid(Sweep* sweep, const Case* case, Pricing pricing, Stream* stream) noexcept nogil:
    """Share a fixed amount of work between the grid's extent and its fineness. False if nothing can be gained."""
    cdef Step length = sweep.last - sweep.first + 1, period, k
    cdef double miss = 0, change = 0, extent = 0, reach, points, work = draw_log_uniform(
        stream, tuning.LEAST_GRID_WORK, tuning.MOST_GRID_WORK
    )
    cdef Stage* stage
    work *= min(<double>USUAL_STATES / sweep.state_count, 1.0)
    if level_count(case) > tuning.FULL_ROUND_SIZE:
        work *= tuning.LARGE_GRID_WORK
    for period in range(sweep.first, sweep.last + 1):
        stage = sweep.stages + (period - sweep.first)
        extent = max(extent, (stage + 1).room.high - (stage + 1).room.low)
        change += fabs(sweep.natural[period] - sweep.natural[max(period - 1, 0)]) / length
        for k in range(first_met(sweep.path, period), sweep.path[period] + 1):
            miss += (sweep.natural[k] - stage.flow) * (sweep.natural[k] - stage.flow) / length
    if not (miss > 0 and extent > 0 and change > 0):
        return False
    sweep.radius = sqrt(miss) * draw_log_uniform(stream, tuning.LEAST_RADIUS, tuning.MOST_RADIUS)
    sweep.radius *= 1 if sweep.squared and pricing != UNPRICED else 3
    sweep.hope = tuning.MOST_HOPE * draw_uniform(stream)
    reach = min(draw_log_uniform(stream, 2 * change, 2 * extent), extent)
    points = min(<double>sweep.capacity / ((length + 1) * sweep.state_count), <double>MOST_POINTS) - MAX_LANES - 4
    points = min(points, work / 5)
    reach = min(reach, points * sweep.radius / 4)
    extent = min(extent, 2 * reach)
    sweep.spacing = max(sqrt(extent * 2 * min(sweep.radius, extent) / work), extent / points)
    for k in range(length + 1):
        narrow(&sweep.stages[k].room, -reach, reach)
        sweep.stages[k].flow_step *= sweep.spacing
    return True
