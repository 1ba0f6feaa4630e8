"""The stages of a solve: a feasible schedule, the best paths for the flow, and then the most energy."""
from libc.math cimport INFINITY, ceil, fabs
from libc.stddef cimport ptrdiff_t

from cehho_core.model.case cimport Case
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport COLD, HOT, WARM
from cehho_core.solver.judge cimport judge_levels
from cehho_core.solver.program.formulate cimport Subproblem
from cehho_core.solver.request cimport ENERGY, FLOW, FLOW_ALONE, NO_LIMIT, REVENUE, SHORTAGE, Goal, Request
from cehho_core.solver.schedule cimport Trial, Window, copy_trial, is_feasible, is_idle
from cehho_core.solver.search.candidates cimport Search, is_over, qualifies, score, set_subproblem
from cehho_core.solver.search.path_search cimport Budget, search_paths
from cehho_core.solver.search.restarts cimport earn_most, is_worth_restarts, polish, solve_best, solve_from_elsewhere
from cehho_core.solver.trace cimport CONVERGED, STALLED, note


cdef inline void run_stages(Search* search) noexcept nogil:
    cdef const Request* request = search.request
    cdef Subproblem subproblem = Subproblem(request.goal, request.objective_max, True, False)
    cdef bint for_flow = request.goal == FLOW or request.goal == FLOW_ALONE
    search.subproblem = subproblem
    if request.goal == SHORTAGE:
        _cover(search, _shortage_stage, subproblem, 2, 0)
        return
    if for_flow or not qualifies(search, &search.best):
        _widen_band(search, subproblem, 0.9 if for_flow else 0.5)
    search.subproblem = subproblem
    if request.goal == FLOW_ALONE or not qualifies(search, &search.best) or not _has_plants(search.case):
        return
    if request.goal == FLOW:
        subproblem.goal = REVENUE if search.case.has_prices else ENERGY
        subproblem.objective_max = min(_tolerated(search), request.objective_max)
    else:
        search.convergence.stop = CONVERGED  # the flow's stage has only served as a start
    _cover(search, _energy_stage, subproblem, 1, 1)


cdef inline void _widen_band(Search* search, Subproblem subproblem, double done) noexcept nogil:
    """The flow's stage, first at the narrower bands. Each is solved as it would be alone, so none can do better."""
    cdef const Case* case = search.case
    cdef Case narrowed = case[0]
    cdef ptrdiff_t bands = 0, band
    # A start has its own paths. In a large case the rounds are too few to share.
    if search.request.start == NULL and _seeks_objective(subproblem):
        if _scaled(search, tuning.FLOW_ROUNDS) >= tuning.LEAST_SHARED_ROUNDS:
            bands = min(case.warping.ahead - 1, <ptrdiff_t>tuning.NARROWER_BANDS)
    for band in range(1, bands + 1):
        narrowed.warping.ahead = narrowed.warping.behind = band
        _set_case(search, &narrowed)
        _cover(search, _flow_stage, subproblem, 2, done * band / (bands + 1))
        if not is_feasible(&search.best):
            break
    if bands > 0:
        _set_case(search, case)
        search.convergence.stop = CONVERGED
    _cover(search, _flow_stage, subproblem, 2, done)


cdef inline bint _seeks_objective(Subproblem subproblem) noexcept nogil:
    return subproblem.goal == FLOW or subproblem.goal == FLOW_ALONE or subproblem.objective_max < INFINITY


cdef inline void _set_case(Search* search, const Case* case) noexcept nogil:
    search.case = search.basin.case = search.judge.case = case
    judge_levels(&search.judge, &search.best)


cdef inline double _tolerated(const Search* search) noexcept nogil:
    """A little of the tolerance is kept back, since the least is itself found only so well. 0 gets some room too."""
    cdef double tolerance = search.request.tolerance, weight = min(search.basin.largest_weight, 1.0)
    tolerance -= min(tuning.FLOW_TOLERANCE, 0.02 * tolerance)
    return max(search.best.objective * (1 + tolerance), tuning.LEAST_CAP * (weight if weight > 0 else 1))


cdef inline void _end_stage(Search* search, double done) noexcept nogil:
    search.convergence.stop = max(search.convergence.stop, search.stop)
    search.pool.done = done


cdef inline void _cover(
    Search* search, void (*stage)(Search*, Subproblem, double) noexcept nogil, Subproblem subproblem, size_t passes,
    double done
) noexcept nogil:
    """Run a stage, which takes the work done up to `done`.

    A case too large for the memory goes window by window, and a second pass straddles the ends of the first's.
    """
    cdef size_t length = max(tuning.WINDOW_SIZE // search.case.reservoir_count, <size_t>8)
    cdef size_t periods = search.case.periods, turn, first, last
    cdef double begun = search.pool.done
    if periods <= length:
        stage(search, subproblem, done)
        return
    for turn in range(passes):
        first, last = 1, length // (1 + turn % 2)
        while first <= periods and not is_over(search):
            search.window = Window(first, min(last, periods))
            stage(search, subproblem, begun + (done - begun) * (turn + <double>search.window.last / periods) / passes)
            first, last = last + 1, last + length


cdef inline void _flow_stage(Search* search, Subproblem subproblem, double done) noexcept nogil:
    note(search.request.trace, "stage: a feasible schedule")
    search.stop = STALLED
    _find_feasible(search, FLOW)
    if not is_feasible(&search.best) and search.request.gives_way != NO_LIMIT:
        done = search.pool.done  # the work goes on in an eased case
    elif not is_feasible(&search.best):  # no path can mend that, but the schedule should still be a sensible one
        _search_paths(search, tuning.INFEASIBLE_ROUNDS, tuning.INFEASIBLE_PATIENCE, done)
    elif _seeks_objective(subproblem):
        _lower_objective(search, done)
    _end_stage(search, done)


cdef inline void _shortage_stage(Search* search, Subproblem subproblem, double done) noexcept nogil:
    search.stop = STALLED
    _find_feasible(search, SHORTAGE)
    if is_feasible(&search.best) and score(search, &search.best) > tuning.LEAST_TRACE * tuning.LEAST_TRACE:
        if search.request.effort > 0 and is_worth_restarts(search):
            solve_from_elsewhere(search, 0)
        if search.stop != CONVERGED:
            solve_best(search, HOT)
    else:
        search.stop = CONVERGED
    _end_stage(search, done)


cdef inline void _find_feasible(Search* search, Goal goal) noexcept nogil:
    """Or else the least violation. Leaves a solution along the best's paths in the first candidate."""
    cdef bint may_be_short = search.request.gives_way != NO_LIMIT and search.case.soft_count > 0
    cdef size_t restarts = 0, attempt
    cdef double before
    set_subproblem(search, Subproblem(goal, INFINITY, True, False))
    search.program.gives_up = may_be_short
    solve_best(search, COLD)
    search.program.gives_up = False
    if is_feasible(&search.candidates[0].trial) or (may_be_short and not is_feasible(&search.best)):
        return
    set_subproblem(search, Subproblem(goal, INFINITY, False, False))
    # The limits that others imply count in the violation too. If it broke none of those, it is the least already.
    if search.stop != CONVERGED or search.best.violation > tuning.AGREEMENT * search.candidates[0].job.violation:
        solve_best(search, WARM)
    _mend(search)
    if search.program.graph.curve_rows.count > 0:
        restarts = _scaled(search, tuning.FEASIBILITY_RESTARTS)
    for attempt in range(restarts):
        if is_feasible(&search.best):
            return
        before = search.best.violation
        solve_from_elsewhere(search, attempt)
        copy_trial(&search.candidates[0].trial, &search.best, search.case)
        search.candidates[0].job.value = INFINITY
        _mend(search)
        if not (is_worth_restarts(search) or tuning.AGREEMENT * search.best.violation < before):
            return


cdef inline void _mend(Search* search) noexcept nogil:
    """A solve from close by removes what the curves' kinks, or a stall, have left of a violation."""
    if not is_feasible(&search.best) and (search.stop != CONVERGED or search.best.violation < tuning.MENDED_VIOLATION):
        solve_best(search, HOT)


cdef inline void _lower_objective(Search* search, double done) noexcept nogil:
    """The first candidate must hold the solution along the first paths."""
    note(search.request.trace, "stage: the least objective, at a band of %d", <int>search.case.warping.ahead)
    cdef double before = search.best.objective
    _search_paths(search, tuning.FLOW_ROUNDS, _flow_patience(search), done)
    if search.request.effort > 0:
        polish(search, search.stop == CONVERGED and search.best.objective == before)


cdef inline double _flow_patience(const Search* search) noexcept nogil:
    """The proposals know one lake well. Several lakes or sections, and ramps, they know only roughly."""
    cdef const Case* case = search.case
    cdef double choices = case.periods * case.warping.ahead / 12.0
    cdef double patience = tuning.PATIENCE * max(choices * choices * choices, 1.0)
    cdef bint rough = search.program.gauge_count > 1
    cdef size_t lakes = 0, index
    for index in range(case.reservoir_count):
        lakes += search.basin.lakes[index].volume > 0
        rough |= case.reservoirs[index].has_level_ramp or case.reservoirs[index].has_outflow_ramp
    if rough:
        patience += min(tuning.ROUGH_PATIENCE, tuning.ROUGH_WORK / _cells(case))
    elif lakes <= 1:
        patience = min(patience, max(tuning.LONE_LAKE_PATIENCE, tuning.LONE_LAKE_WORK / _cells(case)))
    return min(patience, tuning.MOST_PATIENCE)


cdef inline double _cells(const Case* case) noexcept nogil:
    return (case.reservoir_count + case.section_count) * case.periods


cdef inline void _energy_stage(Search* search, Subproblem subproblem, double done) noexcept nogil:
    cdef const Request* request = search.request
    cdef bint explores = request.effort > 0 and (request.goal != FLOW or request.tolerance > tuning.TIE_TOLERANCE)
    cdef bint ties = request.goal == FLOW and not explores and _may_tie(search)
    cdef size_t attempt
    note(
        request.trace, "stage: the most %s, with an objective up to %.8g",
        <const char*>"energy" if subproblem.goal == ENERGY else <const char*>"revenue", subproblem.objective_max,
    )
    search.stop = STALLED
    earn_most(search, subproblem)
    if ties:
        _search_paths(search, tuning.TIE_ROUNDS, tuning.TIE_PATIENCE, done)
    elif explores and subproblem.objective_max < INFINITY:
        _search_paths(search, tuning.CAP_ROUNDS, max(tuning.CAP_PATIENCE, _flow_patience(search)), done)
    elif explores and is_worth_restarts(search):
        for attempt in range(_scaled(search, 1)):
            solve_from_elsewhere(search, attempt)
    subproblem.spares_idle = True
    if _has_idle_plant(search):
        earn_most(search, subproblem)
    _end_stage(search, done)


cdef inline void _search_paths(Search* search, double rounds, double patience, double done) noexcept nogil:
    if search.case.warping.ahead > 0 and search.program.gauge_count > 0:
        search_paths(search, Budget(_scaled(search, rounds), _scaled(search, patience), done))


cdef inline size_t _scaled(const Search* search, double rounds) noexcept nogil:
    """By the effort. A round's cost grows with the case, so a large one gets fewer."""
    rounds = min(rounds, max(tuning.MOST_WORK / (_cells(search.case) * search.places), tuning.FEWEST_ROUNDS))
    return <size_t>min(ceil(rounds * search.request.effort), 1e15)


cdef inline bint _may_tie(const Search* search) noexcept nogil:
    """Whether other paths may be as good as the best's: a warp moves freely among periods that are matched exactly."""
    cdef const Case* case = search.case
    cdef const Trial* best = &search.best
    cdef size_t section, cell, matched
    cdef double natural
    if case.periods <= tuning.TIES_HORIZON:
        for section in range(case.section_count):
            matched = 0
            for cell in range(section * case.periods, (section + 1) * case.periods):
                natural = case.sections[section].natural_flow[best.paths[cell]]
                matched += fabs(best.flow[cell] - natural) <= 1e-3 * best.distance[section] + 1e-6 * fabs(natural)
                if matched > 1:
                    return True
    return False


cdef inline bint _has_plants(const Case* case) noexcept nogil:
    cdef size_t index
    for index in range(case.reservoir_count):
        if case.reservoirs[index].rate_per_head > 0:
            return True
    return False


cdef inline bint _has_idle_plant(const Search* search) noexcept nogil:
    cdef size_t cell
    for cell in range(search.case.reservoir_count * search.case.periods):
        if search.case.reservoirs[cell // search.case.periods].rate_per_head > 0 and is_idle(&search.best, cell):
            return True
    return False
