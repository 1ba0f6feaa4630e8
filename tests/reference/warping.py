"""Dynamic time warping on the full matrix. Numbers in brackets are the paper's equations."""

from math import inf, sqrt


def in_band(i, j, n, m, band):
    return band is None or -band - max(0, n - m) <= j - i <= band + max(0, m - n)


def dtw(a, b, band=None, cost="squared"):
    """[1-2]"""
    n, m = len(a), len(b)
    total = [[inf] * (m + 1) for _ in range(n + 1)]
    total[0][0] = 0.0
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            if in_band(i, j, n, m, band):
                before = min(total[i - 1][j], total[i][j - 1], total[i - 1][j - 1])
                total[i][j] = _cell(a[i - 1], b[j - 1], cost) + before
    return _distance(total[n][m], cost)


def distance_along(path, a, b, cost="squared"):
    return _distance(sum(_cell(a[i], b[j], cost) for i, j in path), cost)


def _cell(x, y, cost):
    difference = float(x) - float(y)
    return difference * difference if cost == "squared" else abs(difference)


def _distance(total, cost):
    return sqrt(total) if cost == "squared" else total
