/* NLopt's Subplex searches the levels of one reservoir, with a cehho evaluator as its objective. */
#include <cehho.h>
#include <nlopt.h>
#include <stdio.h>
#include <stdlib.h>

enum { PERIODS = 4, N = PERIODS - 1, WEEK = 7 * 86400 };

int main(void) {
    const double seconds[PERIODS] = {WEEK, WEEK, WEEK, WEEK}, natural_flow[PERIODS] = {20, 40, 90, 50};
    const double levels[2] = {100, 110}, volumes[2] = {0, 60480000}, start = 102, inflow = 50;
    const size_t below = 0;
    double lower[N], upper[N], x[N] = {105, 105, 105}, fitness;
    cehho_builder *builder;
    cehho_case *river = NULL;
    cehho_evaluator *evaluator = NULL;
    cehho_error error;

    int status = cehho_builder_create(1, 1, PERIODS, seconds, &builder, &error);
    cehho_builder_set_curve(builder, 0, CEHHO_STORAGE_CURVE, levels, volumes, 2);
    cehho_builder_set_reservoir(builder, 0, CEHHO_LEVEL_MIN, &levels[0], 1);
    cehho_builder_set_reservoir(builder, 0, CEHHO_LEVEL_MAX, &levels[1], 1);
    cehho_builder_set_reservoir(builder, 0, CEHHO_LEVEL_START, &start, 1);
    cehho_builder_set_reservoir(builder, 0, CEHHO_LOCAL_INFLOW, &inflow, 1);
    cehho_builder_set_section(builder, 0, CEHHO_NATURAL_FLOW, natural_flow, PERIODS);
    cehho_builder_set_below(builder, 0, &below, 1);
    cehho_builder_set_objective(builder, 0, CEHHO_SQUARED, 10); /* band 0: no warping */
    if (status || cehho_case_create(builder, &river, &error) ||
        cehho_evaluator_create(river, &evaluator, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    cehho_case_bounds(river, lower, upper, N);

    /* There is no gradient, so the method must be an NLOPT_LN_ or NLOPT_GN_ one. */
    nlopt_opt search = nlopt_create(NLOPT_LN_SBPLX, N);
    nlopt_set_min_objective(search, cehho_nlopt_objective, evaluator);
    nlopt_set_lower_bounds(search, lower);
    nlopt_set_upper_bounds(search, upper);
    nlopt_set_xtol_abs1(search, 1e-9);
    nlopt_set_maxeval(search, 30000);
    status = nlopt_optimize(search, x, &fitness);
    if (status < 0)
        fprintf(stderr, "NLopt failed with status %d\n", status);
    else
        printf("fitness %.3f at levels %.3f %.3f %.3f m\n", fitness, x[0], x[1], x[2]);

    nlopt_destroy(search);
    cehho_evaluator_destroy(evaluator);
    cehho_case_destroy(river);
    cehho_builder_destroy(builder);
    return status < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
