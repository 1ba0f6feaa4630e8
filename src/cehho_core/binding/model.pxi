"""A case, as the core holds it."""

cdef dict RESERVOIR_KEYS = {
    "inflow": abi.CEHHO_LOCAL_INFLOW,
    "outflow_min": abi.CEHHO_OUTFLOW_MIN,
    "outflow_max": abi.CEHHO_OUTFLOW_MAX,
    "turbine_flow_max": abi.CEHHO_TURBINE_FLOW_MAX,
    "power_min": abi.CEHHO_POWER_MIN,
    "power_max": abi.CEHHO_POWER_MAX,
    "guaranteed_power": abi.CEHHO_GUARANTEED_POWER,
    "level": abi.CEHHO_LEVEL,
    "output_coefficient": abi.CEHHO_OUTPUT_COEFFICIENT,
    "head_loss": abi.CEHHO_HEAD_LOSS,
    "backwater": abi.CEHHO_BACKWATER,
}
cdef dict LEVEL_KEYS = {
    "level_min": abi.CEHHO_LEVEL_MIN,
    "level_max": abi.CEHHO_LEVEL_MAX,
    "level_start": abi.CEHHO_LEVEL_START,
    "level_end": abi.CEHHO_LEVEL_END,
}
cdef dict CURVE_KEYS = {"storage": abi.CEHHO_STORAGE_CURVE, "tailwater": abi.CEHHO_TAILWATER_CURVE}
cdef dict SECTION_KEYS = {
    "natural_flow": abi.CEHHO_NATURAL_FLOW,
    "inflow": abi.CEHHO_SECTION_INFLOW,
    "weight": abi.CEHHO_WEIGHT,
}
cdef dict RESERVOIR_TABLES = {
    "levels": abi.CEHHO_LEVELS,
    "storage": abi.CEHHO_STORAGE,
    "inflow": abi.CEHHO_INFLOW,
    "outflow": abi.CEHHO_OUTFLOW,
    "turbine_flow": abi.CEHHO_TURBINE_FLOW,
    "spill": abi.CEHHO_SPILL,
    "head": abi.CEHHO_HEAD,
    "power": abi.CEHHO_POWER,
}
cdef dict TOTALS = {
    "energy": abi.CEHHO_ENERGY,
    "objective": abi.CEHHO_OBJECTIVE,
    "violation": abi.CEHHO_VIOLATION,
    "fitness": abi.CEHHO_FITNESS,
}


cdef class Model:
    cdef library.cehho_case* case
    cdef readonly size_t dimension
    cdef size_t reservoirs, periods

    def __cinit__(self, case, list downstream, list below, int cost):
        cdef const double[::1] seconds = case.horizon.seconds
        cdef library.cehho_builder* builder
        cdef abi.cehho_error error
        self.reservoirs, self.periods = len(case.reservoirs), len(seconds)
        if library.cehho_builder_create(self.reservoirs, len(below), self.periods, &seconds[0], &builder, &error):
            raise case_error(&error, case)
        try:
            # The builder remembers its first failure.
            library.cehho_builder_set_objective(builder, case.band, cost, case.penalty)
            for index, reservoir in enumerate(case.reservoirs):
                add_reservoir(builder, index, reservoir, downstream[index])
            for index, section in enumerate(case.sections):
                add_section(builder, index, section, below[index])
            if library.cehho_case_create(builder, &self.case, &error):
                raise case_error(&error, case)
        finally:
            library.cehho_builder_destroy(builder)
        check(library.cehho_case_dimension(self.case, &self.dimension))

    def __dealloc__(self):
        library.cehho_case_destroy(self.case)

    def bounds(self):
        bounds = np.empty((2, self.dimension))
        cdef double[:, ::1] view = bounds
        check(library.cehho_case_bounds(self.case, &view[0, 0], &view[1, 0], self.dimension))
        return bounds

    def levels(self, const double[::1] x):
        levels = np.empty((self.reservoirs, self.periods + 1))
        cdef double[:, ::1] view = levels
        check(library.cehho_case_levels(self.case, &x[0], len(x), &view[0, 0], levels.size))
        return levels

    def vector(self, const double[:, ::1] levels):
        x = np.empty(self.dimension)
        cdef double[::1] view = x
        check(library.cehho_case_vector(self.case, &levels[0, 0], levels.size, &view[0], self.dimension))
        return x

    def simulate(self, const double[:, ::1] levels):
        cdef library.cehho_schedule* schedule
        cdef abi.cehho_error error
        cdef int status
        with nogil:
            status = library.cehho_simulate(
                self.case, &levels[0, 0], levels.shape[0] * levels.shape[1], &schedule, &error
            )
        check(status, &error)
        try:
            values = {name: table(schedule, key).reshape(self.reservoirs, -1) for name, key in RESERVOIR_TABLES.items()}
            for name, key in TOTALS.items():
                values[name] = table(schedule, key).item()
            values["section_flow"] = table(schedule, abi.CEHHO_SECTION_FLOW).reshape(-1, self.periods)
            values["section_distance"] = table(schedule, abi.CEHHO_SECTION_DISTANCE)
            values["section_rmse"] = table(schedule, abi.CEHHO_SECTION_RMSE)
            excess = [table(schedule, key) for key in range(abi.CEHHO_BELOW_OUTFLOW_MIN, abi.CEHHO_OFF_LEVEL_END + 1)]
            values["excess"] = np.concatenate(excess).reshape(-1, self.reservoirs, self.periods)
            return values
        finally:
            library.cehho_schedule_destroy(schedule)


cdef object case_error(const abi.cehho_error* error, case):
    message = (<char*>&error.message[0]).decode("utf-8", "replace")
    if error.period >= 0:
        message = message.removesuffix(f"period {error.period}")
        message += f"the period that starts on {case.horizon.dates[error.period]}"
    return CaseError(message)


cdef add_reservoir(library.cehho_builder* builder, size_t index, reservoir, Py_ssize_t downstream):
    cdef const double[::1] x, y
    library.cehho_builder_name_reservoir(builder, index, reservoir.name.encode("utf-8", "replace"))
    for name, key in (RESERVOIR_KEYS | LEVEL_KEYS if reservoir.level is None else RESERVOIR_KEYS).items():
        if getattr(reservoir, name) is not None:
            x = np.ascontiguousarray(getattr(reservoir, name), np.float64)
            library.cehho_builder_set_reservoir(builder, index, key, &x[0], len(x))
    for name, key in CURVE_KEYS.items():
        if getattr(reservoir, name) is not None:
            x, y = getattr(reservoir, name)
            library.cehho_builder_set_curve(builder, index, key, &x[0], &y[0], len(x))
    if downstream >= 0:
        library.cehho_builder_set_downstream(builder, index, downstream)


cdef add_section(library.cehho_builder* builder, size_t index, section, list below):
    cdef const double[::1] values
    cdef const size_t[::1] sources = np.array(below, np.uintp)
    library.cehho_builder_name_section(builder, index, section.name.encode("utf-8", "replace"))
    library.cehho_builder_set_below(builder, index, &sources[0], len(sources))
    for name, key in SECTION_KEYS.items():
        values = np.ascontiguousarray(getattr(section, name), np.float64)
        library.cehho_builder_set_section(builder, index, key, &values[0], len(values))


cdef object table(const library.cehho_schedule* schedule, int quantity):
    cdef const double* values
    cdef size_t count
    check(library.cehho_schedule_get(schedule, quantity, &values, &count))
    return array_from(values, count)
