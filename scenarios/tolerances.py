"""How far two figures may differ by rounding alone. Every comparison of floats takes its margin from here."""

# Minutes. Times reach 500,000 in a year's period, where a float is exact to 1e-10, and sums of many lose more.
MINUTE_TOLERANCE = 1e-6
# Decimals to which minutes are rounded where equal times must fall together, as in the event log.
MINUTE_DECIMALS = 5
# Wagons worked out from a capacity or a share, before they are rounded to whole ones.
WAGON_TOLERANCE = 1e-6
# A share of two counts, such as 9 of 10 trains, against its target.
SHARE_TOLERANCE = 1e-9
# A share of two sums of minutes, which carries their rounding, against its target.
UTILIZATION_TOLERANCE = 1e-6
# Two costs that were added up in different orders.
COST_TOLERANCE = 1e-7
# Costs are shown to the cent, so a smaller difference is none to a reader.
HALF_CENT = 0.005
# HiGHS meets its constraints, and makes its variables whole, to within this.
SOLVER_TOLERANCE = 1e-6
# A measure that varies by less than this over the replications is constant.
SPREAD_TOLERANCE = 1e-6
# Any other figure of ordinary size, and the least that is divided by.
EPSILON = 1e-9
