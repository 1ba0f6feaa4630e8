/* canary leak|overrun: commits that fault on the library's memory, to show that it would be caught. */
#include "support.h"

int main(int argc, char **argv) {
    fixture f = open_fixture(2, 1, CEHHO_SQUARED);
    cehho_schedule *schedule;
    const double *values;
    size_t count;
    CHECK(argc == 2);
    for (int k = 0; k < 10; k++) OK(cehho_simulate(f.river, f.levels, f.level_count, &schedule, &error));
    OK(cehho_schedule_get(schedule, CEHHO_LEVELS, &values, &count));
    if (strcmp(argv[1], "overrun") == 0) printf("%g\n", values[count]);
    close_fixture(&f);
    return 0;
}
