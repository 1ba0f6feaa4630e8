"""What is timed, shared by several benchmarks."""

from dataclasses import replace

import numpy as np

import cehho
from cehho._model.parts import key_values, keys_of

EVALUATIONS = 30_000
POPULATION = 30
CASES = ("Jinsha", "Colorado", "Parana")


def record(data, name, file="record.toml"):
    return cehho.load_case(data / "cases" / name.lower() / file)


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


def daily(case, days):
    """The case's year over and over, in days."""

    def by_month(part):
        keys = keys_of(type(part), "series").keys() & key_values(part)
        series = {key: getattr(part, key) for key in keys}
        # A run-of-river plant's level must stay a number.
        values = {key: row[0] if np.all(row == row[0]) else {"monthly": row} for key, row in series.items()}
        return replace(part, **values)

    return replace(
        case,
        horizon=cehho.Horizon("2005-01-01", "day", days),
        reservoirs=[by_month(each) for each in case.reservoirs],
        sections=[by_month(each) for each in case.sections],
    )
