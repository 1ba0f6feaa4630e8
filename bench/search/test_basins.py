"""`solve` and `front` on 2,000 made-up basins, which takes some 90 minutes.

CEHHO_BASINS=100 runs the first hundred, and CEHHO_BASINS=500:600 another part. `pytest -s` names each miss.
"""

import os

from support.basin_checks import CHECKS, misses, numbered


def test_made_up_basins(figure):
    numbers = range(*map(int, os.environ.get("CEHHO_BASINS", "2000").split(":")))
    shares = {check: [] for check in CHECKS}
    for number in numbers:
        for check, share in misses(numbered(number)).items():
            shares[check].append(share)
            if share > CHECKS[check]:
                print(f"basin {number}: {check.__name__} is missed by {share:.2%}")
    for check, found in shares.items():
        missed = sum(share > CHECKS[check] for share in found)
        unit = f"of {len(found):,} miss by over {CHECKS[check]:.1%}, the worst by {max(found, default=0):.2%}"
        figure(f"basins: {check.__name__.replace('_', ' ')}", "", missed, unit, at_most=0)
