"""The model as one would write it without cehho: a Numba loop, and NumPy batched over candidates.

Both get what a careful author would give them. Slopes and reciprocals are worked out beforehand, short curves
are read without a search, and power is left out where no floor needs it. Both know the squared cost only.
"""

from functools import reduce

import numpy as np

import cehho

FEW_SEGMENTS = 8  # up to here, visiting every knot of a curve is quicker than a search's branches
CHUNK = 1000  # candidates that NumPy takes at a time, so that its temporaries stay in the cache


def _upstream_first(case):
    downstream = {each.name: each.downstream for each in case.reservoirs}

    def depth(name):
        return 0 if name is None else 1 + depth(downstream[name])

    return sorted(range(len(downstream)), key=lambda i: -depth(case.reservoirs[i].name))


def _layout(case):
    """A flat table of levels with the fixed ones filled in, and the places of the variables in it."""
    evaluator = cehho.Evaluator(case)
    fixed = evaluator.levels(np.full(evaluator.dim, np.nan)).ravel()
    return fixed, np.flatnonzero(np.isnan(fixed))


def _stacked(curves):
    """Knots, values and slopes with a row a curve, and each curve's number of segments (0 if absent)."""
    segments = np.array([0 if curve is None else len(curve[0]) - 1 for curve in curves])
    table = np.zeros((len(curves), max(segments.max(), 1), 3))
    for row, curve, count in zip(table, curves, segments, strict=True):
        if count:
            x, y = curve
            row[:count] = np.column_stack([x[:-1], y[:-1], np.diff(y) / np.diff(x)])
    return table, segments


def numba_model(case):
    """Functions of one vector and of rows of them. The case is compiled in, so calls pass one argument."""
    import numba

    # All of fast-math but its promise of no infinities, which absent limits and the warping break.
    options = {"error_model": "numpy", "fastmath": {"nnan", "nsz", "arcp", "contract", "reassoc"}}
    compiled, inlined = numba.njit(**options), numba.njit(**options, inline="always")

    def column(key):
        return np.array([getattr(each, key) for each in case.reservoirs])

    names = [each.name for each in case.reservoirs]
    count, periods, band, penalty = len(names), case.horizon.periods, case.band, case.penalty
    order, (fixed, places) = np.array(_upstream_first(case)), _layout(case)
    per_second = 1 / case.horizon.seconds
    downstream = np.array([names.index(name) if name else -1 for name in column("downstream")])
    curves, segments = _stacked(
        [curve for each in case.reservoirs for curve in (each.storage, each.tailwater)]
    )
    local, level_min, level_max = column("inflow"), column("level_min"), column("level_max")
    outflow_min, outflow_max = column("outflow_min"), column("outflow_max")
    turbine_max, power_max = column("turbine_flow_max"), column("power_max")
    floor = np.maximum(column("power_min"), column("guaranteed_power"))
    backwater, head_loss = column("backwater"), column("head_loss")
    rate = np.array([(each.output_coefficient or 0) / 1000 for each in case.reservoirs])
    natural, side, weight = (
        np.array([getattr(each, key) for each in case.sections])
        for key in ("natural_flow", "inflow", "weight")
    )
    passes = np.array([[name in section.below for name in names] for section in case.sections])

    @inlined
    def look_up(curve, x):
        low, high = 0, segments[curve] - 1
        if high < FEW_SEGMENTS:
            for k in range(1, high + 1):
                low += curves[curve, k, 0] <= x
            high = low
        while low < high:
            middle = (low + high + 1) // 2
            if curves[curve, middle, 0] <= x:
                low = middle
            else:
                high = middle - 1
        return curves[curve, low, 1] + curves[curve, low, 2] * (x - curves[curve, low, 0])

    @inlined
    def route(levels, flows):
        """Turn local inflows into outflows, and return the violation."""
        violation = 0.0
        for i in order:
            z, pool, stores = i * (periods + 1), downstream[i] * (periods + 1), segments[2 * i] > 0
            before = look_up(2 * i, levels[z]) if stores else 0.0
            for t in range(periods):
                level = levels[z + t + 1]
                after = look_up(2 * i, level) if stores else 0.0
                outflow = flows[i, t] = flows[i, t] - (after - before) * per_second[t]
                before = after
                if downstream[i] >= 0:
                    flows[downstream[i], t] += outflow
                violation += max(outflow_min[i, t] - outflow, 0.0) + max(outflow - outflow_max[i, t], 0.0)
                if level < level_min[i, t]:
                    violation += (look_up(2 * i, level_min[i, t]) - after) * per_second[t]
                elif level > level_max[i, t]:
                    violation += (after - look_up(2 * i, level_max[i, t])) * per_second[t]
                if floor[i, t] > 0:
                    released = max(outflow, 0.0)
                    tail = look_up(2 * i + 1, released)
                    if backwater[i]:
                        tail = max(tail, (levels[pool + t] + levels[pool + t + 1]) / 2)
                    head = max((levels[z + t] + level) / 2 - tail - head_loss[i], 0.0)
                    power = min(rate[i] * head * min(released, turbine_max[i, t]), power_max[i, t])
                    violation += max(floor[i, t] - power, 0.0)
        return violation

    @inlined
    def warp(section, flow, row):
        row[:] = np.inf
        row[0] = 0.0
        for i in range(periods):
            first = max(i - band, 0)
            diagonal, left = row[first], np.inf
            row[first] = np.inf
            for j in range(first, min(i + band + 1, periods)):
                left = (natural[section, i] - flow[j]) ** 2 + min(diagonal, row[j + 1], left)
                diagonal, row[j + 1] = row[j + 1], left
        return np.sqrt(row[periods])

    @inlined
    def workspace():
        return fixed.copy(), np.empty((count, periods)), np.empty(periods), np.empty(periods + 1)

    @compiled
    def fitness(x, levels, flows, flow, row):
        for j in range(len(places)):
            levels[places[j]] = x[j]
        for i in range(count):
            for t in range(periods):
                flows[i, t] = local[i, t]
        violation, objective = route(levels, flows), 0.0
        for section in range(len(weight)):
            for t in range(periods):
                flow[t] = side[section, t]
            for i in range(count):
                if passes[section, i]:
                    for t in range(periods):
                        flow[t] += flows[i, t]
            objective += weight[section] * warp(section, flow, row)
        return objective / periods + penalty * violation

    @compiled
    def single(x):
        levels, flows, flow, row = workspace()
        return fitness(x, levels, flows, flow, row)

    @compiled
    def batch(rows):
        levels, flows, flow, row = workspace()
        values = np.empty(len(rows))
        for k in range(len(rows)):
            values[k] = fitness(rows[k], levels, flows, flow, row)
        return values

    return single, batch


def numpy_model(case):
    """A function of rows of candidates. Its arrays have a row a period and a column a candidate."""
    order, (fixed, places) = _upstream_first(case), _layout(case)
    names = [each.name for each in case.reservoirs]
    per_second = 1 / case.horizon.seconds[:, np.newaxis]
    storages = [_interpolator(each.storage) for each in case.reservoirs]
    tailwaters = [_interpolator(each.tailwater) for each in case.reservoirs]

    storage_limits = [
        storage and (storage(each.level_min), storage(each.level_max))
        for storage, each in zip(storages, case.reservoirs, strict=True)
    ]

    def fitness(rows):
        levels = fixed[:, np.newaxis].repeat(len(rows), axis=1)
        levels[places] = rows.T
        levels = levels.reshape(len(names), -1, len(rows))
        means = dict(zip(names, (levels[:, :-1] + levels[:, 1:]) / 2, strict=True))
        flows = {each.name: each.inflow[:, np.newaxis] for each in case.reservoirs}
        excess = np.zeros_like(levels[0, 1:])
        for i in order:
            each, outflow = case.reservoirs[i], flows[names[i]]
            if each.storage is not None:
                storage = storages[i](levels[i])
                outflow = flows[each.name] = outflow - np.diff(storage, axis=0) * per_second
                excess += _outside(storage[1:], *storage_limits[i]) * per_second
            if each.downstream is not None:
                flows[each.downstream] = flows[each.downstream] + outflow
            excess += _outside(outflow, each.outflow_min, each.outflow_max)
            excess += _shortfall(each, np.maximum(outflow, 0), tailwaters[i], means)
        objective = 0
        for section in case.sections:
            flow = sum((flows[name] for name in section.below), section.inflow[:, np.newaxis])
            objective += section.weight * _warp(section.natural_flow, flow, case.band)
        return objective / case.horizon.periods + case.penalty * excess.sum(axis=0)

    return lambda rows: np.concatenate([fitness(rows[k : k + CHUNK]) for k in range(0, len(rows), CHUNK)])


def _interpolator(curve):
    if curve is None:
        return None
    x, y = curve
    if len(x) - 1 > FEW_SEGMENTS:
        # np.interp stops at the ends, so they move out beyond any flow or level.
        x, y = (np.r_[v[0] - 1e6 * (v[1] - v[0]), v, v[-1] + 1e6 * (v[-1] - v[-2])] for v in curve)
        return lambda points: np.interp(points, x, y)
    slopes = np.diff(y) / np.diff(x)
    bends = np.diff(slopes)
    intercept = y[0] - slopes[0] * x[0] - bends @ x[1:-1]

    def sum_of_hinges(points):
        values = slopes[0] * points + intercept
        for knot, bend in zip(x[1:-1], bends, strict=True):
            values += bend * np.maximum(points, knot)
        return values

    return sum_of_hinges


def _outside(values, low, high):
    return abs(values - values.clip(low[:, np.newaxis], high[:, np.newaxis]))


def _shortfall(plant, released, tailwater, means):
    floor = np.maximum(plant.power_min, plant.guaranteed_power)[:, np.newaxis]
    if not floor.any():
        return 0
    tail = (
        np.maximum(tailwater(released), means[plant.downstream]) if plant.backwater else tailwater(released)
    )
    head = np.maximum(means[plant.name] - tail - plant.head_loss, 0)
    power = (
        plant.output_coefficient / 1000 * head * np.minimum(released, plant.turbine_flow_max[:, np.newaxis])
    )
    return np.maximum(floor - np.minimum(power, plant.power_max[:, np.newaxis]), 0)


def _warp(natural, flow, band):
    above = {-1: 0.0}
    for i, value in enumerate(natural):
        row = {}
        for j in range(max(i - band, 0), min(i + band + 1, len(flow))):
            before = [cells[k] for cells, k in ((above, j - 1), (above, j), (row, j - 1)) if k in cells]
            row[j] = (value - flow[j]) ** 2 + reduce(np.minimum, before)
        above = row
    return np.sqrt(above[len(flow) - 1])
