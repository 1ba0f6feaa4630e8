"""Factors to SI."""

# m3 in one unit
VOLUME_UNITS = {
    "m3": 1.0,
    "1e4 m3": 1e4,
    "1e6 m3": 1e6,
    "hm3": 1e6,
    "1e8 m3": 1e8,
    "km3": 1e9,
    "acre-ft": 1233.48183754752,
}
