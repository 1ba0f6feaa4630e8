"""Scores decision vectors in blocks of LANE_COUNT."""
from libc.math cimport INFINITY

from cehho_core.cascade cimport Score, score_levels
from cehho_core.lanes cimport (
    LANE_COUNT, MAX_LANES, absolute, all_at_most, clipped, if_less, lane, lanes, spread, store, transpose,
)
from cehho_core.model cimport Case, Scratch, level_count
from cehho_core.paths cimport Batch


cdef inline void evaluate_batch(const Case* case, Scratch* scratch, const Batch* batch) noexcept nogil:
    cdef const double* rows[MAX_LANES]
    cdef size_t first = 0, count, each
    cdef Score score
    if not scratch.has_fixed_levels:
        for each in range(level_count(case)):
            (<lanes*>scratch.levels)[each] = spread(case.fixed_levels[each])
        scratch.has_fixed_levels = True
    while first < batch.count:
        count = min(batch.count - first, <size_t>LANE_COUNT)
        for each in range(LANE_COUNT):
            rows[each] = batch.rows[first + min(each, count - 1)]  # spare lanes repeat the last
        score = _score_block(case, scratch, rows, batch.within_bounds)
        _deliver(batch.fitness, first, count, score.fitness)
        _deliver(batch.objective, first, count, score.objective)
        _deliver(batch.violation, first, count, score.violation)
        first += count


cdef inline Score _score_block(
    const Case* case, Scratch* scratch, const double** rows, bint within_bounds
) noexcept nogil:
    cdef lanes* levels = <lanes*>scratch.levels
    cdef lanes level, strayed = spread(0), infinity = spread(INFINITY)
    cdef size_t entry
    cdef Score score
    transpose(rows, case.dimension, case.places, levels)
    if not within_bounds:
        for entry in range(case.dimension):
            level = levels[case.places[entry]]
            strayed += absolute(level - clipped(level, spread(case.lower[entry]), spread(case.upper[entry])))
    score = score_levels(case, scratch, all_at_most(strayed, spread(0)), NULL)
    # `strayed` is finite only if every entry is.
    score.fitness = if_less(strayed, infinity, score.fitness, infinity)
    score.objective = if_less(strayed, infinity, score.objective, infinity)
    score.violation = if_less(strayed, infinity, score.violation, infinity)
    return score


cdef inline void _deliver(double* target, size_t first, size_t count, lanes values) noexcept nogil:
    cdef size_t each
    if target == NULL:
        return
    if count == LANE_COUNT:
        store(target + first, values)
        return
    for each in range(LANE_COUNT - 1):
        if each < count:
            target[first + each] = lane(values, each)
