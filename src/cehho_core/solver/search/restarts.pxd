"""Solving the best schedule's paths again. Curves make the program nonconvex, so the start can decide the answer."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from cehho_core.model.case cimport Reservoir, level_count
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport COLD, HOT, WARM, Warmth
from cehho_core.solver.judge cimport best_paths
from cehho_core.solver.program.formulate cimport Subproblem
from cehho_core.solver.schedule cimport Range, Trial, copy_paths, is_feasible
from cehho_core.solver.search.candidates cimport (
    Candidate, Search, enter_candidate, is_over, qualifies, score, set_subproblem, solve_candidates,
)
from cehho_core.solver.search.stream cimport Stream, draw_uniform
from cehho_core.solver.trace cimport CONVERGED, note


cdef inline void polish(Search* search, bint is_settled) noexcept nogil:
    """The last word on the objective. `is_settled` if the best is still that of the first solve, which converged."""
    cdef size_t attempt
    _adopt_own_paths(search)
    if not (is_worth_restarts(search) and _feels_curves(search)):
        if not is_settled:
            solve_best(search, COLD)  # a warm start can end a little short
        return
    for attempt in range(tuning.RESTART_ROUNDS):
        solve_from_elsewhere(search, attempt)
        if _candidates_agree(search):
            return


cdef inline void earn_most(Search* search, Subproblem subproblem) noexcept nogil:
    """Earn the most along the best's paths.

    A cold start finds better schedules as a rule, but may stray to where the curves leave none under the cap.
    """
    cdef const Candidate* cold = search.candidates
    cdef double before
    cdef bint gained
    cdef size_t _
    _adopt_own_paths(search)
    set_subproblem(search, subproblem)
    before = score(search, &search.best)
    solve_best(search, COLD)
    gained = qualifies(search, &cold.trial) and score(search, &cold.trial) < before - 1e-9 * fabs(before)
    if gained and cold.job.convergence.stop == CONVERGED:
        return
    for _ in range(tuning.RESTART_ROUNDS):
        before = score(search, &search.best)
        set_subproblem(search, subproblem)  # so that each power starts from the best's
        _enter_best(search, 0, HOT)
        _enter_best(search, 1, WARM)
        solve_candidates(search, 2 if is_worth_restarts(search) else 1)
        if not score(search, &search.best) < before - tuning.WORTHWHILE_GAIN * fabs(before):
            return


cdef inline void solve_best(Search* search, Warmth warmth) noexcept nogil:
    """Once more, as the first candidate."""
    _enter_best(search, 0, warmth)
    search.candidates[0].job.trace = search.request.trace
    note(
        search.request.trace, "  from the best schedule, %s",
        <const char*>"cold" if warmth == COLD else <const char*>"warm" if warmth == WARM else <const char*>"hot",
    )
    solve_candidates(search, 1)


cdef inline void _enter_best(Search* search, size_t place, Warmth warmth) noexcept nogil:
    copy_paths(search.candidates[place].trial.paths, search.best.paths, search.case)
    enter_candidate(search, place, search.best.storage, warmth, INFINITY)


cdef inline void _adopt_own_paths(Search* search) noexcept nogil:
    """The best's objective can be less than its distance along the paths that led to it, and a cap is set by that."""
    if not is_over(search):
        best_paths(&search.judge, &search.best, search.best.paths)


cdef inline bint is_worth_restarts(const Search* search) noexcept nogil:
    """Without curves there is one optimum. In a long horizon the others differ little, and take long to reach."""
    return search.program.graph.curve_rows.count > 0 and level_count(search.case) <= tuning.RESTART_LEVELS


cdef inline bint _feels_curves(const Search* search) noexcept nogil:
    """Whether a curve may bear on the best's objective. If none does, no other start can lower it along its paths."""
    cdef const Reservoir* reservoir
    cdef size_t periods = search.case.periods, cell
    for cell in range(search.case.reservoir_count * periods):
        reservoir = search.case.reservoirs + cell // periods
        if reservoir.has_evaporation or reservoir.has_level_ramp:
            return True
        if search.best.power[cell] < (1 + tuning.AT_LIMIT) * reservoir.power_floor[cell % periods]:
            return True
    return False


cdef inline void solve_from_elsewhere(Search* search, uint64_t key) noexcept nogil:
    """Power is not convex, so try the best's paths from full lakes, empty ones, and some between."""
    cdef const Range* storage = search.basin.storage
    cdef Stream stream = Stream(search.request.seed + key, 0)
    cdef Candidate* candidate
    cdef size_t boundaries = search.case.periods + 1, place, k
    cdef double share = 0
    note(search.request.trace, "  from %zu other starts", search.places)
    for place in range(search.places):
        candidate = search.candidates + place
        for k in range(level_count(search.case)):
            if k % boundaries == 0 or place % 4 == 3:
                share = 1 - place // 2 if place < 3 and key == 0 else draw_uniform(&stream)
            candidate.trial.storage[k] = storage[k].low + share * (storage[k].high - storage[k].low)
        copy_paths(candidate.trial.paths, search.best.paths, search.case)
        enter_candidate(search, place, candidate.trial.storage, WARM if place % 2 else COLD, INFINITY)
    solve_candidates(search, search.places)


cdef inline bint _candidates_agree(const Search* search) noexcept nogil:
    """Whether all starts led to about the best's objective. If not, yet another may lead below it."""
    cdef const Trial* trial
    cdef size_t place
    for place in range(search.places):
        trial = &search.candidates[place].trial
        if is_feasible(trial) and trial.objective > tuning.AGREEMENT * search.best.objective + 1e-6:
            return False
    return True
