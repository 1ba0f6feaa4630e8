"""The solver's tuning numbers, each with its reason. They steer its speed and quality, never what counts as feasible.

A kernel may have no initialisers, so a number that is not whole is declared with its value as its name in C.
"""


cdef extern from * nogil:
    # ---- The program
    # Of violation, per weight of the sections: above any multiplier of a feasible case
    const double PRICE_FOR_FLOW "1e5"
    const double PRICE_FOR_ENERGY "1e10"  # the same, per MW that 1 m3/s makes. A tight cap raises the multipliers far.
    const double FIRM "1000.0"  # times those prices, for limits that must never give way
    # One over the share of the flow, or of the energy, that a solve can expect to change
    const double TYPICAL_GAIN "20.0"
    # Of the distance beside the energy, where it only parts schedules that earn the same
    const double TIE_WEIGHT "1e-5"
    const double LEAST_SECTION_WEIGHT "1e-12"  # of the largest. Any less is lost in rounding.
    const double FAR_BOUND "1e11"  # m3/s or MW. No river reaches such a limit, and its slack would swamp the others.
    const size_t FEW_SIBLINGS "((size_t)4)"  # more at one confluence share their variables, to stay sparse
    const size_t MOST_TERMS "((size_t)10)"  # a sum of more gets a variable of its own, to stay sparse
    const size_t MOST_PIECES "((size_t)10)"  # of an absolute cost: exact up to a band of 4
    const double NARROWEST_RAMP "1e-3"  # of the typical flow: the least size that a ramp's limit starts from

    # ---- Limits that give way
    const double TYPICAL_SHORTAGE "0.1"  # a share that counts as large
    const double PRICE_FOR_SHORTAGE "1e4"  # of a violation as large as the smallest demand at stake
    const double SMALLEST_DEMAND "1e-4"  # of the largest flow. A price set by a smaller one would drown in rounding.
    const double SHORTAGE_TOLERANCE "1e-8"  # of the index. The shortages are known only to about its root.
    const double TRACE_OF_INDEX "1e-4"  # times the index's root: a smaller share is taken for that error
    const double LEAST_TRACE "1e-5"  # the same, where the index is about 0
    const double EASING_MARGIN "1e-5"  # a limit is eased by this much more than its shortage, to leave an interior
    const double EVAPORATING_MARGIN "3e-4"  # the same with evaporation, whose kinks jam the steps in less room
    const double SURE_DEFICIT "1e-3"  # m3/s over a period. A lake that lacks more than this at best is surely short.

    # ---- The interior point method
    const double DEFINITION_STIFFNESS "1e3"  # of a defined variable's tie. Its inverse is a step's error.
    const double COLD_SLACK "0.2"  # the least slack at a start, as a share of its limit's size
    const double WARM_SLACK "0.05"  # the same, from the answer for similar paths
    const double HOT_SLACK "1e-4"  # the same, where the start must not be left far
    const double COLD_GAP "20.0"  # the complementarity gap at a start, in the program's size
    const double WARM_GAP "1.0"  # the same, from the answer for similar paths
    const double HOT_GAP "1e-3"  # the same, where the start must not be left far
    const double EARNING_GAP "20.0"  # times those gaps: energy is all but linear, and needs to start further inside
    const double COLD_EARNING_GAP "100.0"  # the same for a cold start, which should near a tight cap from inside
    const double SECANT "0.15"  # the share of a curve's span over which its first slopes are taken
    const double HOT_SECANT "1e-4"  # the same, for a hot start
    const double SECANT_DECAY "0.65"  # a secant shrinks no faster, or the steps would circle on a kink
    const double LEAST_SECANT "1e-7"  # of the span; rounding would spoil a shorter one
    const double MOST_SECANT "0.25"  # of the span
    const double CURVATURE_DECAY "0.7"  # for each step: a kink that was just passed is likely to be met again
    const double CAP_PRICE "1e-3"  # of the other limits' price, so that the cap gives way first
    const double REGULARISATION "1e-12"  # bounds a limit's weight in the matrix, and so the loss to rounding
    const double JAMMED_STEP "0.05"  # a lane is jammed after JAMMED_STEPS in a row that are shorter than this ...
    const double JAMMED_STEPS "4.0"
    const double JAMMED_RESIDUAL "0.02"  # ... with more than this share of its first violation left
    const double RECENTRED_SLACK "20.0"  # it then starts again, with slacks this many times the last start's
    const double RECENTRED_DUAL "100.0"  # and multipliers this many times
    const double MOST_SLACK "10.0"  # of a limit's size; more only costs steps
    const double MOST_RECENTRINGS "2.0"  # by then the multipliers are near their price
    const double CAP_MULTIPLIER "10.0"  # times its estimate, at a start: it falls in fewer steps than it rises
    const double DUAL_STRETCH "3.0"  # times the longest step that keeps every multiplier positive
    const double DUAL_KEPT "0.01"  # the share of a multiplier that is kept where that would take it all
    const double FOLLOWED_SLACK "0.5"  # a slack follows its curved limit, unless that would leave less of it
    const double CORRECTOR_TRUST "5.0"  # times the predictor's length: the share of its second-order terms that is used
    const double LEAST_GAP "0.1"  # tolerances. A smaller barrier would only leave less room for the curves' errors.
    const double CLOSED_GAP "5.0"  # tolerances
    const double STALLED_GAP "100.0"  # tolerances: a solve that is ended farther from an optimum has stalled
    const double TO_BOUNDARY "0.995"  # the share of the way to the nearest limit that a step may go
    const double LEAST_CENTRING "0.1"  # cubed, the least share of the gap that a step aims to leave
    const double LEAST_DAMPING "1e-9"  # of the typical curvature; keeps the matrix definite
    const double FELT_DAMPING "1e-2"  # where growth starts, since less changes no step
    const double STALLED_DAMPING "1e4"  # more than this has ended the solve, short of an optimum
    const double MOST_DAMPING "1e6"  # steps are nil by then
    const double SHORT_STEP "0.1"  # a shorter share of Newton's step shows that its model is poor
    const double DAMPING_WHEN_SHORT "3.0"  # the damping's factor after such a step
    const double DAMPING_WHEN_LONG "0.5"  # after any other
    const double DAMPING_WHEN_LATE "2.0"  # after USUAL_STEPS, to end a crawl
    const double DAMPING_WHEN_CLOSED "12.0"  # once the gap has closed, to end the circling on kinks
    const size_t USUAL_STEPS "((size_t)50)"  # most solves take 5 to 20
    const size_t MOST_STEPS "((size_t)150)"  # a solve that takes more is crawling
    const double FLOW_TOLERANCE "2e-6"  # of the distance: well under the share that the energy stage may spend
    const double ENERGY_TOLERANCE "1e-5"  # of the energy or revenue
    const double LEAST_TOLERANCE "1e-10"  # of the program's size, for a value of 0
    const double SETTLED_CHANGE "20.0"  # tolerances by which the last step may have changed the merit
    const double SETTLED_RESIDUAL "0.05"  # of the start's. Below it the Lagrangian is close to a lower bound.
    const double SETTLED_UNDER_CAP "1e-3"  # the same under a cap, whose multiplier starts far too large
    const size_t CANDIDATE_STEPS "((size_t)18)"  # under a cap, by when a warm start must show promise
    const double NEAR_CAP "1.001"  # times the cap: a distance that shows it
    const double VIOLATION_MARGIN "0.3"  # of the feasibility tolerance. The rest is for rounding on the way to levels.

    # ---- Restarts from other levels
    const size_t RESTART_LEVELS "((size_t)1000)"  # with more, the local optima differ little and take long to reach
    const size_t RESTART_ROUNDS "((size_t)4)"  # at most, while the starts disagree or still gain
    const double FEASIBILITY_RESTARTS "3.0"  # rounds of them, before a case is called infeasible
    const double MENDED_VIOLATION "0.01"  # less than this may be the method's own, even where it converged
    const double SAME_VIOLATION "1e-5"  # violations closer than this share are alike, and the goal decides
    const double AGREEMENT "1.002"  # starts that end within this factor have found the same optimum

    # ---- The search over warping paths: the most rounds, and those without a gain after which it ends
    const double WORTHWHILE_GAIN "1e-4"  # the share that counts as a gain
    const double NEGLIGIBLE_DISTANCE "1e-8"  # of the program's size: as good as zero, so the search ends
    const double FLOW_ROUNDS "300.0"  # for the least objective
    const double PATIENCE "5.0"  # for a year of months at band 1. It grows as the cube of periods x band ...
    const double MOST_PATIENCE "160.0"  # ... up to this
    const double LONE_LAKE_PATIENCE "12.0"  # or to this for one lake, which the proposals know well ...
    const double LONE_LAKE_WORK "2e3"  # ... unless more takes under this many rounds x series x periods
    const double ROUGH_PATIENCE "80.0"  # more with several sections, or ramps ...
    const double ROUGH_WORK "3e4"  # ... as far as this many rounds x series x periods allow
    const double CAP_ROUNDS "100.0"  # for energy under a user's cap
    const double CAP_PATIENCE "10.0"  # or that for the least objective, if it is more
    const double TIE_ROUNDS "12.0"  # for energy among equally natural paths
    const double TIE_PATIENCE "6.0"  # likewise. Random paths never meet so tight a cap.
    const double TIE_TOLERANCE "1e-3"  # a larger tolerance is searched as a cap is
    const double LEAST_CAP "1e-6"  # that a tolerance gives, so that an objective of 0 has an interior
    const size_t TIES_HORIZON "((size_t)60)"  # periods, past which the place of one warp is worth too little energy
    const double INFEASIBLE_ROUNDS "8.0"  # few, since no path mends a violation
    const double INFEASIBLE_PATIENCE "2.0"  # likewise
    const double MOST_WORK "4e5"  # rounds x candidates x series x periods, so that a large case gets fewer rounds
    const double FEWEST_ROUNDS "3.0"  # however large it is
    const size_t NARROWER_BANDS "((size_t)3)"  # solved first, from 1 up. Each costs about as much as the band itself.
    const size_t LEAST_SHARED_ROUNDS "((size_t)40)"  # a case that gets fewer is solved at its own band alone
    const size_t DESCENT_PATIENCE "((size_t)2)"  # idle rounds that end a descent: many short ones beat a few long
    const size_t PERIODS_PER_PATIENCE "((size_t)12)"  # the first descent gets one more for so many
    const size_t FIRST_PATIENCE "((size_t)6)"  # and at least this, so that a short search is one descent
    const size_t PATH_STARTS "((size_t)4)"  # short descents, with several sections on a long horizon
    const size_t START_ROUNDS "((size_t)4)"  # of each: enough to tell a poor start
    const double RETURNS "3.0"  # horizons perturbed in a row that all led back to the best: it has no rivals
    const double SHORTEST_PERTURBATION "8.0"  # periods
    const double LONGEST_PERTURBATION "48.0"  # periods. Deep optima differ over whole seasons.
    const double SHORTEST_LEAD "3.0"  # periods for which a perturbed path keeps one lead or lag
    const double LONGEST_LEAD "12.0"  # likewise
    const double NUDGE_CHANCE "0.3"  # that a descent starts from a small change: some rivals lie one step uphill
    const double NUDGE_CHANCE_EARNING "0.6"  # likewise under a cap, which few perturbed paths can keep
    const double BLIND_NUDGE_CHANCE "0.6"  # that the change is one lead for a stretch, and not a proposal
    const double SPLICE_CHANCE "0.15"  # that a candidate takes a window from the end of an earlier descent
    const double SHIFT_CHANCE "0.45"  # that it does that or is a random shift, which cost a third of a proposal
    const double SHORTEST_WINDOW "12.0"  # periods of a proposal
    const double WHOLE_HORIZON_CHANCE "0.4"  # that a proposal covers all periods. It falls with each idle round.
    const double BAR_CHANCE_GROWTH "0.05"  # for each idle round, of barring a state of the path in hand
    const double BAR_CHANCE_EARNING "0.5"  # more under a cap, where the path in hand would mostly come back
    const double LONGEST_SHIFT "8.0"  # periods that a random shift of a path covers
    const double DOUBLE_SHIFT_CHANCE "0.25"  # that it is by two periods
    const double HELD_LEAD_CHANCE "0.5"  # that a random change gives a stretch one lead, in place of a shift
    const double SHORTEST_HELD_LEAD "2.0"  # periods
    const double LONGEST_HELD_LEAD "16.0"  # likewise
    const double NEXT_WARP_CHANCE "0.3"  # that an end of the stretch moves on to the path's next warp
    const double NEAR_LEAD_CHANCE "0.5"  # that the lead is within one of a lead that the stretch has
    const double MOST_JOINING "0.6"  # the greatest chance that another section takes the same lead
    const double ALL_SECTIONS_CHANCE "0.5"  # that a crossing takes its stretch from all sections
    const double OUTSIDE_CHANCE "0.4"  # that it takes all but that stretch
    const double CUT_CHANCE "0.05"  # for each period, that the stretch ends before the paths meet again

    # ---- Proposals. Each draws its guesses from these ranges, since no one value suits all rivers.
    const double WIDE_VIEW_CHANCE "0.3"  # of looking across a band over 3, on a coarser grid
    const double UNPRICED_BELOW "0.15"  # a uniform draw chooses what the prices in hand mean
    const double ALONE_BELOW "0.3"  # likewise
    const double CRAMPED_BELOW "0.6"  # likewise
    const double LOOSE_CHANCE_EARNING "0.7"  # under a cap, whose prices hold only close by, that the draw ...
    const double LOOSE_BELOW "0.4"  # ... stays below this
    const double AT_LIMIT "1e-3"  # the share of a range, flow or power within which its limit counts as reached
    const double RIGID_LIMIT "1e3"  # in the path's own curvature: the stiffness of a limit on the section's own lakes
    const double SOFTEST_LIMIT "0.01"  # how fast a price grows as water moves, in the path's own curvature
    const double STIFFEST_LIMIT "10.0"  # likewise
    const double DRAG_CHANCE "0.3"  # of charging for any change of flow, which keeps a proposal near
    const double LEAST_DRAG "0.01"  # of the path's own curvature, which is the most
    const double MOST_SHARERS "30.0"  # periods beyond a window that share the water it gains or loses
    const double LEAST_GRID_WORK "500.0"  # grid points x moves, for each arc
    const double MOST_GRID_WORK "5000.0"  # likewise
    const double LARGE_GRID_WORK "4.0"  # times those, where a round is two candidates and nearly all its time is solves
    const double LEAST_RADIUS "0.7"  # of the flows tried, in typical misses of the natural flow
    const double MOST_RADIUS "3.0"  # likewise
    const double MOST_HOPE "1.5"  # of the grid's mean error, which a new arc is forgiven

    # ---- Sizes
    # Periods from which one candidate fills the vectors by itself, and so need not wait for the slowest of several
    const size_t LONG_HORIZON "((size_t)96)"
    const size_t BLOCK_NODES "((size_t)2048)"  # at most, so that their gradients fit the second cache
    const size_t WINDOW_SIZE "((size_t)210000)"  # reservoir-periods solved at once, which take about 700 MB
    # Levels. With more, the lanes outgrow the cache and rounds of two do better.
    const size_t FULL_ROUND_SIZE "((size_t)20000)"
    const size_t SMALL_CASE "((size_t)200)"  # levels, below which starting a thread takes longer than its share
    # Of working memory, past which eight lanes are slower than twice four
    const size_t CACHE_BYTES "((size_t)16777216)"
    const size_t LANE_BYTES "((size_t)268435456)"  # past which the vectors are narrowed until it fits
