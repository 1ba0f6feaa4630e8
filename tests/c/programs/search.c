/* Every optimiser at sizes that fill no vector, and the contract of the two callbacks. */
#include "support.h"

typedef struct {
    const double *lower, *upper;
    uint64_t seen, fail_after;
    double best;
} witness;

/* Negative near the origin, and NaN on part of the range. */
static int watched(const double *candidates, size_t count, size_t n, double *values, void *data) {
    witness *w = data;
    CHECK(count > 0);
    for (size_t k = 0; k < count * n; k++)
        CHECK(w->lower[k % n] <= candidates[k] && candidates[k] <= w->upper[k % n]);
    sphere(candidates, count, n, values, &w->seen);
    for (size_t k = 0; k < count; k++) {
        values[k] = candidates[k * n] > 1.5 ? NAN : values[k] - 1;
        w->best = fmin(w->best, values[k]);
    }
    return w->seen > w->fail_after;
}

static void check_function(const cehho_optimizer *optimizer, size_t n, uint64_t budget) {
    double *lower = random_array(n, -3, -1), *upper = random_array(n, 1, 3), *x = random_array(n, 0, 0);
    witness w = {lower, upper, 0, UINT64_MAX, INFINITY};
    cehho_outcome outcome;
    double value;
    if (n > 1) lower[n - 1] = upper[n - 1];
    OK(cehho_minimize(optimizer, watched, &w, lower, upper, x, n, &outcome, &error));
    CHECK(w.seen == budget && outcome.evaluations == budget && !outcome.stopped);
    CHECK(outcome.fitness == w.best && outcome.objective == w.best && outcome.violation == 0);
    watched(x, 1, n, &value, &w);
    CHECK(isnan(value) ? w.best == INFINITY : value == w.best);

    w.seen = 0;
    w.fail_after = budget / 2;
    REFUSED(cehho_minimize(optimizer, watched, &w, lower, upper, x, n, &outcome, &error),
            CEHHO_OBJECTIVE_FAILED, "objective");
    CHECK(isnan(outcome.fitness));
    free(lower);
    free(upper);
    free(x);
}

static void check_case(const cehho_optimizer *optimizer, fixture *f, uint64_t budget) {
    cehho_outcome outcome;
    double fitness, objective, violation;
    OK(cehho_optimize(optimizer, f->evaluator, f->x, f->n, &outcome, &error));
    CHECK(outcome.evaluations == budget && !outcome.stopped);
    for (size_t j = 0; j < f->n; j++) CHECK(100 <= f->x[j] && f->x[j] <= 120);
    OK(cehho_evaluate_batch(f->evaluator, f->x, 1, f->n, &fitness, &objective, &violation));
    CHECK(outcome.fitness == fitness && outcome.objective == objective && outcome.violation == violation);
    CHECK(outcome.feasible == (violation <= CEHHO_FEASIBILITY_TOLERANCE));
}

static void odd_sizes(cehho_optimizer *optimizer) {
    const size_t populations[] = {3, 4, 9, 17, 31}, variables[] = {1, 2, 7, 8, 9, 33};
    const size_t periods[COUNT(variables)] = {1, 2, 4, 6, 9, 12};
    const uint64_t budgets[] = {1, 2, 3, 30, 31, 997};
    for (size_t size = 0; size < COUNT(variables); size++) {
        fixture f = open_fixture(periods[size], 1, CEHHO_SQUARED);
        for (size_t p = 0; p < COUNT(populations); p++)
            for (size_t b = 0; b < COUNT(budgets); b++) {
                OK(cehho_optimizer_set_seed(optimizer, size + p + b));
                OK(cehho_optimizer_set_population(optimizer, populations[p]));
                OK(cehho_optimizer_set_evaluations(optimizer, budgets[b]));
                check_function(optimizer, variables[size], budgets[b]);
                check_case(optimizer, &f, budgets[b]);
            }
        close_fixture(&f);
    }
}

static int stop_at_500(uint64_t evaluations, double fitness, void *data) {
    cehho_outcome *last = data;
    CHECK(last->evaluations < 500 && evaluations > last->evaluations && fitness <= last->fitness);
    last->evaluations = evaluations;
    last->fitness = fitness;
    return evaluations >= 500;
}

static void stopping(cehho_optimizer *optimizer) {
    fixture f = open_fixture(12, 1, CEHHO_SQUARED);
    cehho_outcome outcome, last = {.fitness = INFINITY};
    double fitness;
    OK(cehho_optimizer_set_evaluations(optimizer, UINT64_MAX));
    OK(cehho_optimizer_set_progress(optimizer, stop_at_500, &last));
    OK(cehho_optimize(optimizer, f.evaluator, f.x, f.n, &outcome, &error));
    CHECK(outcome.stopped && outcome.evaluations == last.evaluations);
    OK(cehho_evaluate(f.evaluator, f.x, f.n, &fitness));
    CHECK(fitness == outcome.fitness && fitness >= last.fitness);
    OK(cehho_optimizer_set_progress(optimizer, NULL, NULL));
    close_fixture(&f);
}

int main(void) {
    const int strategies[] = {CEHHO_CHAOTIC_START, CEHHO_ADAPTIVE_EXPLORATION, CEHHO_MUTATION};
    for (int algorithm = CEHHO_CEHHO; algorithm <= CEHHO_RGWO; algorithm++) {
        cehho_optimizer *optimizer;
        OK(cehho_optimizer_create(algorithm, &optimizer, &error));
        stopping(optimizer);
        odd_sizes(optimizer);
        for (size_t k = 0; algorithm == CEHHO_CEHHO && k < COUNT(strategies); k++) {
            OK(cehho_optimizer_set_strategies(optimizer, strategies[k]));
            odd_sizes(optimizer);
        }
        cehho_optimizer_destroy(optimizer);
    }
    return 0;
}
