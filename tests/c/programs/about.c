/* Prints the versions and the vector path. Without a path, what needs one must say so. */
#include "support.h"

int main(void) {
    const double lower = 0, upper = 1;
    double x;
    cehho_builder *builder;
    cehho_case *river;
    cehho_evaluator *evaluator;
    cehho_optimizer *optimizer;
    cehho_outcome outcome;
    printf("%s %s %d.%d.%d %s\n", cehho_version(), CEHHO_VERSION, CEHHO_VERSION_MAJOR, CEHHO_VERSION_MINOR,
           CEHHO_VERSION_PATCH, cehho_simd() ? cehho_simd() : "none");
    if (cehho_simd()) return 0;

    OK(start_builder(2, &builder));
    describe_river(builder, 2);
    OK(cehho_case_create(builder, &river, &error));
    OK(cehho_optimizer_create(CEHHO_CEHHO, &optimizer, &error));
    REFUSED(cehho_evaluator_create(river, &evaluator, &error), CEHHO_BAD_SIMD, "CEHHO_SIMD");
    REFUSED(cehho_minimize(optimizer, sphere, NULL, &lower, &upper, &x, 1, &outcome, &error), CEHHO_BAD_SIMD,
            "CEHHO_SIMD");
    CHECK(cehho_dtw(&lower, 1, &upper, 1, 0, CEHHO_SQUARED, &x) == CEHHO_BAD_SIMD && isnan(x));
    CHECK(cehho_dtw_batch(&lower, 1, &upper, 1, 1, 0, CEHHO_SQUARED, &x) == CEHHO_BAD_SIMD);
    cehho_optimizer_destroy(optimizer);
    cehho_case_destroy(river);
    cehho_builder_destroy(builder);
    return 0;
}
