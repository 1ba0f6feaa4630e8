"""The search over warping paths, an iterated local search.

A descent proposes and solves candidates to the schedule in hand, round after round, while they gain. The next starts
from the best so far, with its paths perturbed in a window. Where that ends elsewhere, the two are crossed.
"""
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memset

from cehho_core.model.case cimport Case
from cehho_core.numerics.arena cimport Arena, allocate, release
from cehho_core.numerics.rng cimport splitmix
from cehho_core.solver cimport tuning
from cehho_core.solver.job cimport WARM
from cehho_core.solver.judge cimport best_paths
from cehho_core.solver.request cimport FLOW, Interrupt
from cehho_core.solver.schedule cimport Step, Trial, copy_paths, copy_trial, is_feasible, open_trial
from cehho_core.solver.search.candidates cimport (
    ROUND, Candidate, Search, beats, enter_candidate, is_over, qualifies, score, solve_candidates,
)
from cehho_core.solver.search.grid cimport Interval
from cehho_core.solver.search.moves cimport cross, draw_window, hold_lead, perturb, recombine, shift, splice
from cehho_core.solver.search.proposal cimport LONGEST_WINDOW, Scope, propose
from cehho_core.solver.search.stream cimport Stream, draw_index, draw_uniform
from cehho_core.solver.search.tabu cimport Tabu, is_new, mark_held, mark_tried, open_tabu
from cehho_core.solver.search.thread_pool cimport Worker, interrupt_of, run_in_parallel
from cehho_core.solver.trace cimport note


cdef enum:
    DONORS = 8  # ends of earlier descents that are kept to borrow from
    DRAWS = 8  # at most, for a candidate with new paths


cdef enum Move:  # what a round's candidates are. All but the first only open a descent.
    PROPOSE
    CROSS  # the leader with an earlier descent's end
    # The best of these is taken, however poor it is.
    NUDGE
    PERTURB


cdef struct Budget:
    size_t rounds  # at most
    size_t patience  # rounds without a gain worth having, after which the search ends
    double done  # the share of the whole solve's work by its end


cdef struct PathSearch:
    Search* search
    Budget budget
    double begun  # the share of the whole solve's work at its start
    size_t rounds  # so far
    size_t last_gain  # the round of the leader's
    size_t descents  # that have ended
    Candidate origin  # that this search starts from. It is kept only for several starts.
    Candidate leader  # the best of this search
    Step* donors  # [DONORS][sections][periods]
    Tabu tabu
    # The descent in hand
    Candidate held
    Interval window  # the periods that it works on
    Step* former  # the held paths before the last round
    uint64_t key  # of this round's stream
    Move move  # of this round
    bint has_moved  # from its start
    size_t ready  # candidates that have their paths
    size_t round  # after the perturbation
    size_t idle  # rounds since the last gain


cdef inline void search_paths(Search* search, Budget budget) noexcept nogil:
    """Starts from the first candidate, which must have been solved for the subproblem in hand."""
    cdef const Case* case = search.case
    cdef Arena arena = Arena(NULL, False)
    cdef PathSearch state
    cdef size_t steps = case.section_count * case.periods
    memset(&state, 0, sizeof(PathSearch))
    state.search, state.budget, state.begun = search, budget, search.pool.done
    open_trial(&state.held.trial, case, &arena)
    open_trial(&state.leader.trial, case, &arena)
    if _needs_starts(&state):
        open_trial(&state.origin.trial, case, &arena)
    state.former = <Step*>allocate(&arena, steps, sizeof(Step))
    state.donors = <Step*>allocate(&arena, steps, DONORS * sizeof(Step))
    state.tabu = open_tabu(steps, &arena)
    search.out_of_memory |= arena.failed
    if not is_over(search) and search.candidates[0].trial.fitness < INFINITY:
        _copy_candidate(&state.leader, search.candidates, case)
        mark_held(&state.tabu, state.leader.trial.paths)
        _iterate(&state)
    release(arena)


cdef inline void _iterate(PathSearch* state) noexcept nogil:
    cdef const Search* search = state.search
    cdef Interval whole = Interval(
        max(search.window.first, <size_t>1) - 1, min(search.window.last, search.case.periods - 1)
    )
    cdef Stream stream = Stream(splitmix(search.request.seed, 0), 0)
    cdef size_t periods = whole.last - whole.first + 1, patience, gained, _
    cdef double returned = 0  # the periods perturbed since a descent last ended anywhere but at the leader
    cdef double nudge_chance = tuning.NUDGE_CHANCE if search.subproblem.goal == FLOW else tuning.NUDGE_CHANCE_EARNING
    cdef Move opening
    state.window = whole
    if _needs_starts(state):
        _copy_candidate(&state.origin, &state.leader, search.case)
        for _ in range(tuning.PATH_STARTS):
            _descend(state, &state.origin, PROPOSE, tuning.START_ROUNDS, tuning.START_ROUNDS)
        state.descents = 0  # the first long descent follows
    # A round looks at a few windows only, so a long horizon takes more of them to show that nothing is left.
    patience = max(tuning.DESCENT_PATIENCE + periods // tuning.PERIODS_PER_PATIENCE, tuning.FIRST_PATIENCE)
    _descend(state, &state.leader, PROPOSE, patience, state.budget.rounds)
    while _goes_on(state) and returned < tuning.RETURNS * periods:
        opening, gained = NUDGE if draw_uniform(&stream) < nudge_chance else PERTURB, state.last_gain
        state.window = draw_window(&stream, whole, tuning.SHORTEST_PERTURBATION, tuning.LONGEST_PERTURBATION)
        _descend(state, &state.leader, opening, tuning.DESCENT_PATIENCE, state.budget.rounds)
        if opening == PERTURB and state.has_moved:  # coming back proves nothing unless it had gone far
            returned += state.window.last - state.window.first + 1
        if state.last_gain != gained or _gains(search, &state.leader.trial, &state.held.trial):
            returned, state.window = 0, whole
            _descend(state, &state.leader, CROSS, 1, state.budget.rounds)


cdef inline bint _needs_starts(const PathSearch* state) noexcept nogil:
    """How several sections share the water is settled in the first rounds, over more than a perturbation can undo."""
    cdef const Search* search = state.search
    return (
        search.program.gauge_count > 1 and search.case.periods > tuning.LONGEST_PERTURBATION
        and search.subproblem.goal == FLOW and state.budget.rounds >= tuning.LEAST_SHARED_ROUNDS
    )


cdef inline void _descend(
    PathSearch* state, const Candidate* start, Move opening, size_t patience, size_t rounds
) noexcept nogil:
    cdef Search* search = state.search
    cdef const Case* case = search.case
    cdef size_t count
    _copy_candidate(&state.held, start, case)
    state.ready = state.round = state.idle = 0
    state.move, state.has_moved = opening, False
    while state.idle < patience and state.round < rounds and _goes_on(state):
        state.key = splitmix(search.request.seed, 2 * state.rounds + 1 + (search.subproblem.goal != FLOW))
        count = _propose_candidates(state)
        state.rounds += 1
        state.idle += state.move < NUDGE
        note(
            search.request.trace, "  round %zu: %zu %s paths in periods %d to %d", state.rounds, count,
            _move_name(state.move), state.window.first, state.window.last,
        )
        solve_candidates(search, count)
        _move_on(state, count)
        state.round += state.move < NUDGE
        state.move = PROPOSE
        search.pool.done = state.begun + (state.budget.done - state.begun) * state.rounds / state.budget.rounds
    if opening != CROSS:
        copy_paths(_donor(state, state.descents), state.held.trial.paths, case)
        state.descents += 1
        state.tabu.descent += 1


cdef inline const char* _move_name(Move move) noexcept nogil:
    if move == PROPOSE:
        return "new"
    if move == CROSS:
        return "crossed"
    return "random"


cdef inline Step* _donor(const PathSearch* state, size_t descent) noexcept nogil:
    return state.donors + descent % DONORS * state.tabu.steps


cdef inline const Step* _any_donor(const PathSearch* state, Stream* stream) noexcept nogil:
    return _donor(state, draw_index(stream, min(state.descents, <size_t>DONORS)))


cdef inline bint _goes_on(const PathSearch* state) noexcept nogil:
    cdef Search* search = state.search
    cdef double distance = search.best.objective * search.case.periods
    if search.subproblem.goal == FLOW and distance <= tuning.NEGLIGIBLE_DISTANCE * search.program.size:
        return False
    if state.rounds - state.last_gain >= state.budget.patience:
        return False
    return state.rounds < state.budget.rounds and not is_over(search)


cdef inline bint _gains(const Search* search, const Trial* one, const Trial* other) noexcept nogil:
    """Whether one beats the other by enough to search on for."""
    cdef double mark = score(search, other)
    if not qualifies(search, other):
        return beats(search, one, other) and (
            qualifies(search, one) or one.objective < (1 - tuning.WORTHWHILE_GAIN) * other.objective
        )
    return qualifies(search, one) and score(search, one) < mark - tuning.WORTHWHILE_GAIN * fabs(mark)


cdef inline void _copy_candidate(Candidate* target, const Candidate* source, const Case* case) noexcept nogil:
    copy_trial(&target.trial, &source.trial, case)
    target.job.value = source.job.value


cdef inline size_t _propose_candidates(PathSearch* state) noexcept nogil:
    """Returns how many have paths not tried before."""
    cdef Search* search = state.search
    cdef const Trial* held = &state.held.trial
    cdef size_t count = 0, place
    cdef double cutoff = state.held.job.value if qualifies(search, held) and state.move < NUDGE else INFINITY
    if state.ready < search.places and state.move < NUDGE:
        best_paths(&search.judge, held, search.candidates[state.ready].trial.paths)
        state.ready += is_new(&state.tabu, search.candidates[state.ready].trial.paths)
    run_in_parallel(&search.pool, search.pool.size, _propose_candidate, state, search.places - state.ready)
    for place in range(search.places):
        if is_new(&state.tabu, search.candidates[place].trial.paths):
            mark_tried(&state.tabu, search.candidates[place].trial.paths)
            if place != count:
                copy_paths(search.candidates[count].trial.paths, search.candidates[place].trial.paths, search.case)
            enter_candidate(search, count, held.storage, WARM, cutoff)
            count += 1
    return count


cdef inline void _propose_candidate(void* data, Worker* worker, size_t item) noexcept nogil:
    cdef PathSearch* state = <PathSearch*>data
    cdef const Search* search = state.search
    cdef const Case* case = search.case
    cdef Step* paths = search.candidates[state.ready + item].trial.paths
    cdef Stream stream = Stream(splitmix(state.key, item), 0)
    # Only after a round without a gain do the blind moves do as well as the proposals.
    cdef double luck = draw_uniform(&stream) if state.idle > 0 or (state.descents > 0 and state.round > 0) else 1
    cdef const Step* donor
    cdef size_t draw
    copy_paths(paths, state.held.trial.paths, case)
    if state.move == PERTURB:
        perturb(&search.program, &stream, state.window, paths)
    elif state.move == NUDGE and draw_uniform(&stream) < tuning.BLIND_NUDGE_CHANCE:
        hold_lead(&search.program, &stream, state.window, paths)
    elif state.move == CROSS:
        cross(case, &stream, _donor(state, state.descents - 1), paths)
    elif luck < tuning.SPLICE_CHANCE and state.descents > 0:
        splice(
            case, _any_donor(state, &stream),
            draw_window(&stream, state.window, tuning.SHORTEST_LEAD, tuning.LONGEST_PERTURBATION), paths
        )
    elif luck >= tuning.SHIFT_CHANCE or (state.descents == 0 and search.subproblem.goal == FLOW):
        _redraw(state, worker, &stream, paths)
    for draw in range(DRAWS):
        if is_new(&state.tabu, paths):
            return
        copy_paths(paths, state.held.trial.paths, case)
        if state.move == CROSS:
            donor = _donor(state, state.descents - 1) if draw < DRAWS // 2 else _any_donor(state, &stream)
            cross(case, &stream, donor, paths)
        elif draw_uniform(&stream) < tuning.HELD_LEAD_CHANCE:
            hold_lead(&search.program, &stream, state.window, paths)
        else:
            shift(&search.program, &stream, state.window, paths)


cdef inline void _redraw(const PathSearch* state, Worker* worker, Stream* stream, Step* paths) noexcept nogil:
    """Propose paths for one section or several, over all periods or some. The first round takes all of both."""
    cdef const Search* search = state.search
    cdef Interval span = state.window
    cdef Step length = min(span.last - span.first + 1, LONGEST_WINDOW)
    cdef size_t chosen = draw_index(stream, search.program.gauge_count), gauge
    cdef double together = 1, whole = tuning.WHOLE_HORIZON_CHANCE / (1 + state.idle) if search.places == ROUND else 1
    cdef Interrupt interrupt = interrupt_of(worker)
    cdef Scope scope
    scope.earns = search.subproblem.goal != FLOW
    if state.round > 0 or state.move == NUDGE:
        together = draw_uniform(stream) * sqrt(min(tuning.SHORTEST_WINDOW / length, 1.0))
        if draw_uniform(stream) > whole:
            span = draw_window(stream, span, tuning.SHORTEST_WINDOW, length)
            length = span.last - span.first + 1
    for gauge in range(search.program.gauge_count):
        if gauge != chosen and draw_uniform(stream) >= together:
            continue
        scope.section, scope.first = search.program.gauges[gauge].section, span.first
        scope.must_differ = state.move == NUDGE or (
            draw_uniform(stream) < tuning.BAR_CHANCE_GROWTH * state.idle + tuning.BAR_CHANCE_EARNING * scope.earns
        )
        while scope.first <= span.last and not interrupt.stopped(interrupt.data):
            scope.last = min(scope.first + length - 1, span.last)
            propose(&worker.proposer, &state.held.trial, scope, stream, paths)
            scope.first = scope.last + 1


cdef inline void _move_on(PathSearch* state, size_t count) noexcept nogil:
    """Take the round's winner, and recombine it with what the others gained."""
    cdef Search* search = state.search
    cdef const Case* case = search.case
    cdef const Trial* held = &state.held.trial
    cdef Candidate* winner = NULL
    cdef Candidate* candidate
    cdef bint[ROUND] gained
    cdef size_t place
    state.ready = 0
    for place in range(count):
        candidate = search.candidates + place
        gained[place] = beats(search, &candidate.trial, held)
        if winner == NULL or beats(search, &candidate.trial, &winner.trial):
            winner = candidate
    if winner == NULL:
        return
    if not (beats(search, &winner.trial, held) or (state.move >= NUDGE and is_feasible(&winner.trial))):
        return
    if _gains(search, &winner.trial, held):
        state.idle = 0
    if _gains(search, &winner.trial, &state.leader.trial):
        state.last_gain = state.rounds
    if beats(search, &winner.trial, &state.leader.trial):
        _copy_candidate(&state.leader, winner, case)
    copy_paths(state.former, held.paths, case)
    _copy_candidate(&state.held, winner, case)
    mark_held(&state.tabu, held.paths)
    state.has_moved = True
    for place in range(count):
        candidate = search.candidates + place
        if gained[place] and candidate != winner:
            recombine(case, state.former, held.paths, candidate.trial.paths, search.candidates[state.ready].trial.paths)
            state.ready += is_new(&state.tabu, search.candidates[state.ready].trial.paths)
