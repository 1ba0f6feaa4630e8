"""The schedules of one search: the best so far, and a round of candidates that are solved and judged together."""
from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memset

from cehho_core cimport abi
from cehho_core.dispatch.paths cimport Path, choose_path
from cehho_core.model.case cimport Case, Reservoir, level_count
from cehho_core.numerics.arena cimport Arena, doubles, release
from cehho_core.numerics.lanes cimport MAX_LANES
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport Job, Warmth
from cehho_core.solver.judge cimport Judge, best_paths, judge_levels, open_judge
from cehho_core.solver.program.basin cimport Basin
from cehho_core.solver.program.formulate cimport Subproblem, formulate_program
from cehho_core.solver.program.program cimport Program, close_program
from cehho_core.solver.program.shortage cimport shortage_index
from cehho_core.solver.program.survey cimport (
    deliveries_from_volumes, first_deliveries, levels_from_storage, survey_basin,
)
from cehho_core.solver.request cimport ENERGY, FLOW, SHORTAGE, Interrupt, Request
from cehho_core.solver.schedule cimport Range, Trial, Window, copy_trial, is_feasible, level_range, open_trial
from cehho_core.solver.search.thread_pool cimport ThreadPool, ask_caller, is_stopped, open_pool, run_jobs, take_program
from cehho_core.solver.trace cimport DROPPED, Convergence, Stop, Trace, note, stop_name


cdef enum:
    ROUND = MAX_LANES  # candidates, at any width


cdef struct Candidate:
    Trial trial
    Job job


cdef struct Search:
    Arena arena
    const Case* case
    const Request* request
    Basin basin
    Judge judge
    ThreadPool pool
    Subproblem subproblem
    Window window
    Program program
    Trial best
    size_t places  # for candidates: a large case has fewer
    Candidate[ROUND] candidates
    Stop stop  # of the solve that vouches for the best, in the stage in hand
    Convergence convergence  # of the stages so far
    bint out_of_memory


cdef inline int open_search(Search* search, const Case* case, const Request* request) noexcept nogil:
    """The best is then the request's start, or else the schedule that moves each level as little as it can.

    Returns a status. On a failure nothing is left to close.
    """
    cdef Path path
    cdef size_t each
    if not choose_path(&path):
        return abi.CEHHO_BAD_SIMD
    memset(search, 0, sizeof(Search))
    search.case, search.request, search.window = case, request, Window(0, case.periods)
    search.places = ROUND if level_count(case) <= tuning.FULL_ROUND_SIZE else 2
    survey_basin(&search.basin, case, request.stage, &search.arena)
    open_judge(&search.judge, case, request.stage != NULL, &search.arena)
    open_pool(&search.pool, &search.basin, request, path.width, &search.arena)
    open_trial(&search.best, case, &search.arena)
    for each in range(search.places):
        open_trial(&search.candidates[each].trial, case, &search.arena)
        search.candidates[each].job.storage = doubles(
            &search.arena, level_count(case) + case.reservoir_count * case.periods
        )
    search.out_of_memory = search.arena.failed
    if search.out_of_memory:
        return close_search(search)
    _begin(search)
    if not isfinite(search.best.fitness):
        close_search(search)
        return abi.CEHHO_OVERFLOW
    return abi.CEHHO_OK


cdef inline void _begin(Search* search) noexcept nogil:
    cdef const Case* case = search.case
    cdef const double* start = search.request.start if search.request.start != NULL else search.request.guess
    cdef double* levels = search.best.levels
    cdef size_t boundaries = case.periods + 1, place
    cdef Range allowed
    for place in range(level_count(case)):
        allowed = level_range(case, place // boundaries, place % boundaries)
        levels[place] = start[place] if start != NULL else case.fixed_levels[place - place % boundaries]
        levels[place] = min(max(levels[place], allowed.low), allowed.high)
    if start == NULL:
        for place in range(case.reservoir_count):
            _ease_ramps(case, place, levels + place * boundaries)
    if search.request.stage != NULL:
        first_deliveries(&search.basin, search.best.delivered)
    judge_levels(&search.judge, &search.best)
    search.pool.judged, search.pool.fitness = 1, search.best.fitness
    for place in range(case.section_count * case.periods):
        search.best.paths[place] = place % case.periods
    if search.request.start != NULL and search.best.fitness < INFINITY:
        best_paths(&search.judge, &search.best, search.best.paths)


cdef inline void _ease_ramps(const Case* case, size_t index, double* levels) noexcept nogil:
    """Move early enough for each limit, and come back slowly enough. A window cannot mend what lies beyond it."""
    cdef const Reservoir* reservoir = case.reservoirs + index
    cdef size_t periods = case.periods, period
    if not reservoir.has_level_ramp:
        return
    for period in range(periods - 1, 0, -1):
        levels[period] = _nearest(
            levels[period], levels[period + 1] - reservoir.level_rise[period],
            levels[period + 1] + reservoir.level_fall[period], level_range(case, index, period),
        )
    for period in range(periods):
        levels[period + 1] = _nearest(
            levels[period + 1], levels[period] - reservoir.level_fall[period],
            levels[period] + reservoir.level_rise[period], level_range(case, index, period + 1),
        )


cdef inline double _nearest(double level, double low, double high, Range allowed) noexcept nogil:
    return min(max(min(max(level, low), high), allowed.low), allowed.high)


cdef inline int close_search(Search* search) noexcept nogil:
    take_program(&search.pool, NULL)
    close_program(&search.program)
    release(search.arena)
    return abi.CEHHO_OUT_OF_MEMORY if search.out_of_memory else abi.CEHHO_OK


cdef inline bint is_over(Search* search) noexcept nogil:
    return search.out_of_memory or is_stopped(&search.pool)


cdef inline void set_subproblem(Search* search, Subproblem subproblem) noexcept nogil:
    """Change what the candidates are solved and judged for."""
    cdef Subproblem inside = subproblem
    if is_over(search):
        return
    take_program(&search.pool, &search.program)
    close_program(&search.program)
    search.subproblem = subproblem
    inside.objective_max *= 1 - 1e-9  # more than the simulation and the program differ by
    formulate_program(
        &search.program, &search.basin, &search.best, inside, search.window, Interrupt(ask_caller, &search.pool)
    )
    search.out_of_memory = search.program.graph.arena.failed and not is_stopped(&search.pool)
    if not search.program.graph.arena.failed:
        _trace_size(&search.program, search.request.trace)


cdef inline void _trace_size(const Program* program, Trace trace) noexcept nogil:
    note(
        trace, "  a program of %zu variables, %zu limits and %zu nodes in %zu blocks; %zu entries in the factor",
        program.graph.variable_count, program.graph.limits.count, program.graph.nodes.count,
        program.blocks.blocks.count, <size_t>program.pattern.column_start[program.pattern.size],
    )


cdef inline double score(const Search* search, const Trial* trial) noexcept nogil:
    """Less is better."""
    if search.subproblem.goal == FLOW:
        return trial.objective
    if search.subproblem.goal == SHORTAGE:
        return shortage_index(&search.basin, trial)
    return -trial.energy if search.subproblem.goal == ENERGY else -trial.revenue


cdef inline bint qualifies(const Search* search, const Trial* trial) noexcept nogil:
    return is_feasible(trial) and trial.objective <= search.subproblem.objective_max


cdef inline bint beats(const Search* search, const Trial* one, const Trial* other) noexcept nogil:
    cdef double alike = tuning.SAME_VIOLATION * min(one.violation, other.violation)
    if is_feasible(one) != is_feasible(other):
        return is_feasible(one)
    if not is_feasible(one) and not fabs(one.violation - other.violation) <= alike:
        return one.violation < other.violation
    if qualifies(search, one) != qualifies(search, other):
        return qualifies(search, one)
    if qualifies(search, one) and score(search, one) != score(search, other):
        return score(search, one) < score(search, other)
    return one.objective < other.objective


cdef inline void enter_candidate(
    Search* search, size_t place, const double* start, Warmth warmth, double cutoff
) noexcept nogil:
    """A candidate, whose paths must be in its trial by the time that it is solved."""
    cdef Candidate* candidate = search.candidates + place
    candidate.job = Job(
        start, candidate.trial.paths, warmth, cutoff, Trace(NULL, NULL), candidate.job.storage,
        candidate.trial.multiplier, INFINITY, INFINITY, Convergence(0, DROPPED),
    )


cdef inline void solve_candidates(Search* search, size_t count) noexcept nogil:
    """Solve and judge the first few, and keep any that beats the best."""
    cdef Job* jobs[ROUND]
    cdef Candidate* candidate
    cdef size_t place
    for place in range(count):
        jobs[place] = &search.candidates[place].job
    if not is_over(search):
        search.out_of_memory = not run_jobs(&search.pool, jobs, count)
    for place in range(count):
        candidate = search.candidates + place
        search.pool.judged += 1
        search.convergence.steps += candidate.job.convergence.steps
        if candidate.job.convergence.stop == DROPPED:
            candidate.trial.objective = candidate.trial.violation = candidate.trial.fitness = INFINITY
        else:
            levels_from_storage(
                &search.basin, candidate.job.storage, search.window, search.best.levels, candidate.trial.levels
            )
            deliveries_from_volumes(
                &search.basin, candidate.job.storage + level_count(search.case), search.window, search.best.delivered,
                candidate.trial.delivered,
            )
            judge_levels(&search.judge, &candidate.trial)
            _keep_if_best(search, candidate)
    ask_caller(&search.pool)


cdef inline void _keep_if_best(Search* search, const Candidate* candidate) noexcept nogil:
    cdef const Trial* trial = &candidate.trial
    cdef Convergence convergence = candidate.job.convergence
    cdef bint is_best = beats(search, trial, &search.best)
    if _are_close(search, trial, &search.best):
        search.stop = min(search.stop, convergence.stop)
    elif is_best:
        search.stop = convergence.stop
    note(
        search.request.trace, "  %s after %zu steps: objective %.8g, violation %.3g, energy %.8g%s",
        stop_name(convergence.stop), convergence.steps, trial.objective, trial.violation, trial.energy,
        <const char*>", the best so far" if is_best else <const char*>"",
    )
    if is_best:
        copy_trial(&search.best, trial, search.case)
        search.pool.fitness = min(search.pool.fitness, trial.fitness)


cdef inline bint _are_close(const Search* search, const Trial* one, const Trial* other) noexcept nogil:
    """Whether the convergence of either vouches for both."""
    if not (is_feasible(one) and is_feasible(other)):
        return fabs(one.violation - other.violation) <= (tuning.AGREEMENT - 1) * other.violation
    return qualifies(search, one) == qualifies(search, other) and (
        fabs(score(search, one) - score(search, other)) <= (tuning.AGREEMENT - 1) * fabs(score(search, other)) + 1e-6
    )
