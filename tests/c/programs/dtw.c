/* Distances, batches and paths against the full matrix of the definition. */
#include "support.h"

enum { LONGEST = 131, ROWS = 11 };

typedef struct {
    ptrdiff_t n, m, band;
    int cost;
} shape;

static int in_band(shape s, ptrdiff_t i, ptrdiff_t j) {
    ptrdiff_t behind = s.n > s.m ? s.n - s.m : 0, ahead = s.m > s.n ? s.m - s.n : 0;
    return s.band < 0 || (i - j - behind <= s.band && j - i - ahead <= s.band);
}

static double step(shape s, double a, double b) {
    return s.cost == CEHHO_SQUARED ? (a - b) * (a - b) : fabs(a - b);
}

static double finish(shape s, double total) { return s.cost == CEHHO_SQUARED ? sqrt(total) : total; }

static double reference(shape s, const double *a, const double *b) {
    static double table[LONGEST + 1][LONGEST + 1];
    for (ptrdiff_t i = 0; i <= s.n; i++)
        for (ptrdiff_t j = 0; j <= s.m; j++) {
            table[i][j] = i == 0 && j == 0 ? 0 : INFINITY;
            if (i == 0 || j == 0 || !in_band(s, i, j)) continue;
            double before = fmin(table[i - 1][j - 1], fmin(table[i - 1][j], table[i][j - 1]));
            table[i][j] = step(s, a[i - 1], b[j - 1]) + before;
        }
    return finish(s, table[s.n][s.m]);
}

static void check_path(shape s, const double *a, const double *b, double expected) {
    size_t *path = malloc(2 * (s.n + s.m - 1) * sizeof *path), length;
    ptrdiff_t i = -1, j = -1;
    double distance, total = 0;
    OK(cehho_dtw_path(a, s.n, b, s.m, s.band, s.cost, &distance, path, &length));
    CHECK(distance == expected && path[0] == 0 && path[1] == 0);
    for (size_t k = 0; k < length; k++) {
        size_t down = path[2 * k] - i, right = path[2 * k + 1] - j;
        CHECK(down <= 1 && right <= 1 && down + right > 0);
        i += down;
        j += right;
        CHECK(in_band(s, i, j));
        total += step(s, a[i], b[j]);
    }
    CHECK(i == s.n - 1 && j == s.m - 1 && finish(s, total) == expected);
    free(path);
}

static void check(ptrdiff_t n, ptrdiff_t m, ptrdiff_t band) {
    size_t count = (size_t)uniform(1, ROWS + 1);
    double *a = random_array(n, -5, 5), *many = random_array(count * m, -5, 5);
    double *distances = random_array(count, 0, 0), *b = random_array(m, -5, 5), distance;
    for (shape s = {n, m, band, CEHHO_SQUARED}; s.cost <= CEHHO_ABSOLUTE; s.cost++) {
        OK(cehho_dtw(a, n, b, m, band, s.cost, &distance));
        CHECK(distance == reference(s, a, b));
        check_path(s, a, b, distance);
        OK(cehho_dtw_batch(a, n, many, count, m, band, s.cost, distances));
        for (size_t k = 0; k < count; k++) CHECK(distances[k] == reference(s, a, many + k * m));
    }
    /* Wherever a value that is not finite hides, it is found. */
    for (int kind = 0; kind < 2; kind++) {
        double *hidden = &many[(size_t)uniform(0, count * m)];
        *hidden = b[(size_t)uniform(0, m)] = kind ? NAN : INFINITY;
        CHECK(cehho_dtw_batch(a, n, many, count, m, band, kind, distances) == CEHHO_NOT_FINITE);
        CHECK(cehho_dtw(a, n, b, m, band, kind, &distance) == CEHHO_NOT_FINITE);
        *hidden = 0;
    }
    free(a);
    free(b);
    free(many);
    free(distances);
}

int main(void) {
    /* Long enough for whole vectors along the anti-diagonals, and for every remainder. */
    const ptrdiff_t lengths[] = {1, 9, 16, 17, 31, 40, 64, LONGEST};
    const ptrdiff_t bands[] = {PTRDIFF_MIN, 0, 1, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33, PTRDIFF_MAX};
    for (ptrdiff_t n = 1; n <= 12; n++)
        for (ptrdiff_t m = 1; m <= 12; m++)
            for (ptrdiff_t band = -1; band <= 13; band++) check(n, m, band);
    for (size_t n = 0; n < COUNT(lengths); n++)
        for (size_t m = 0; m < COUNT(lengths); m++)
            for (size_t band = 0; band < COUNT(bands); band++) check(lengths[n], lengths[m], bands[band]);
    return 0;
}
