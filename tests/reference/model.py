"""The cascade [3-10], one number at a time. It reads a Case's fields and nothing else."""

from bisect import bisect_right
from collections import defaultdict
from datetime import timedelta
from functools import cache
from math import sqrt

from reference.warping import dtw


def boundaries(horizon):
    """Walk through the calendar day by day."""
    days, day = [horizon.start], horizon.start
    while len(days) <= horizon.periods:
        day += timedelta(days=1)
        begins_a_period = {
            "month": day.day == 1,
            "dekad": day.day in (1, 11, 21),
            "week": day.weekday() == horizon.start.weekday(),
            "day": True,
        }
        if begins_a_period[horizon.step]:
            days.append(day)
    return days


def interpolate(curve, x):
    """Piecewise linear, with the end segments continued."""
    xs, ys = curve
    k = min(max(bisect_right(xs, x) - 1, 0), len(xs) - 2)
    return ys[k] + (ys[k + 1] - ys[k]) * (x - xs[k]) / (xs[k + 1] - xs[k])


def variables(case):
    """(reservoir, boundary, lower, upper) for each entry of the decision vector."""
    return [
        (i, t + 1, reservoir.level_min[t], reservoir.level_max[t])
        for i, reservoir in enumerate(case.reservoirs)
        for t in range(case.horizon.periods - 1)
        if reservoir.level_min[t] != reservoir.level_max[t]
    ]


def levels(case, x):
    table = [[each.level_start, *each.level_min[:-1], each.level_end] for each in case.reservoirs]
    for (i, boundary, _, _), level in zip(variables(case), x, strict=True):
        table[i][boundary] = level
    return table


def simulate(case, table):
    """The fields of a Schedule. `violations` maps (reservoir, period, limit) to a positive amount."""
    days = boundaries(case.horizon)
    periods = range(case.horizon.periods)
    dt = [(days[t + 1] - days[t]).total_seconds() for t in periods]
    reservoirs = {each.name: each for each in case.reservoirs}
    level = dict(zip(reservoirs, table, strict=True))

    @cache
    def state(name, t):
        reservoir = reservoirs[name]
        upstream = [each.name for each in case.reservoirs if each.downstream == name]
        inflow = reservoir.inflow[t] + sum(state(each, t)["outflow"] for each in upstream)
        before, after = level[name][t], level[name][t + 1]
        outflow = inflow - (_storage(reservoir, after) - _storage(reservoir, before)) / dt[t]
        pool = sum(level[reservoir.downstream][t : t + 2]) / 2 if reservoir.backwater else None
        plant = _plant(reservoir, t, max(outflow, 0), (before + after) / 2, pool)
        return {"inflow": inflow, "outflow": outflow, **plant}

    found = defaultdict(list)
    violations = {}
    for name, reservoir in reservoirs.items():
        found["storage"].append([_storage(reservoir, z) for z in level[name]])
        for quantity in state(name, 0):
            found[quantity].append([state(name, t)[quantity] for t in periods])
        for t in periods:
            for limit, amount in _excesses(reservoir, t, state(name, t), level[name], dt):
                if amount > 0:
                    violations[name, t, limit] = amount

    objective = 0
    for section in case.sections:
        flow = [section.inflow[t] + sum(state(name, t)["outflow"] for name in section.below) for t in periods]
        distance = dtw(section.natural_flow, flow, case.band, case.cost)
        squares = sum((section.natural_flow[t] - flow[t]) ** 2 for t in periods)
        found["section_flow"].append(flow)
        found["section_distance"].append(distance)
        found["section_rmse"].append(sqrt(squares / len(periods)))
        objective += section.weight * distance / len(periods)

    violation = sum(violations.values())
    return {
        **found,
        "energy": sum(power[t] * dt[t] for power in found["power"] for t in periods) / 3.6e6,
        "objective": objective,
        "violation": violation,
        "fitness": objective + case.penalty * violation,
        "violations": violations,
    }


def _storage(reservoir, level):
    return 0 if reservoir.storage is None else interpolate(reservoir.storage, level)


def _plant(reservoir, t, released, mean_level, pool):
    head = 0
    if reservoir.tailwater is not None:
        tail = interpolate(reservoir.tailwater, released)
        if pool is not None:
            tail = max(tail, pool)
        head = max(mean_level - tail - reservoir.head_loss, 0)
    rate = (reservoir.output_coefficient or 0) * head / 1000
    power = min(rate * min(released, reservoir.turbine_flow_max[t]), reservoir.power_max[t])
    turbine = power / rate if rate else 0
    return {"head": head, "power": power, "turbine_flow": turbine, "spill": released - turbine}


def _excesses(reservoir, t, state, level, dt):
    def above(high, low):
        return (_storage(reservoir, high) - _storage(reservoir, low)) / dt[t]

    yield "outflow_min", reservoir.outflow_min[t] - state["outflow"]
    yield "outflow_max", state["outflow"] - reservoir.outflow_max[t]
    if reservoir.power_min[t] > reservoir.guaranteed_power[t]:
        yield "power_min", reservoir.power_min[t] - state["power"]
    else:
        yield "guaranteed_power", reservoir.guaranteed_power[t] - state["power"]
    yield "level_min", above(reservoir.level_min[t], level[t + 1])
    yield "level_max", above(level[t + 1], reservoir.level_max[t])
    if t == 0:
        yield "level_start", abs(above(level[0], reservoir.level_start))
    if t == len(dt) - 1:
        yield "level_end", abs(above(level[-1], reservoir.level_end))
