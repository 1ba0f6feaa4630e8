"""What is timed, shared by several benchmarks."""

import numpy as np

import cehho

EVALUATIONS = 30_000
POPULATION = 30
CASES = ("Jinsha", "Colorado", "Parana")


def repeated(function, times):
    """Lengthens a quick job, so that both sides of a race are about as exposed to a busy machine."""

    def run():
        for _ in range(times):
            function()

    return run


def searches(case, count):
    """Whole calls of `optimize` on different seeds, the final simulation included."""

    def run():
        for seed in range(count):
            assert cehho.optimize(case, "cehho", seed, EVALUATIONS, POPULATION).evaluations == EVALUATIONS

    return run


def candidates_of_a_search(evaluator):
    """They break fewer limits than uniform ones, which makes them cheaper to score."""
    batches = []

    def record(rows):
        batches.append(rows)
        return evaluator.batch(rows)

    cehho.minimize(record, evaluator.bounds, "cehho", 0, EVALUATIONS, POPULATION, batched=True)
    return np.vstack(batches)
