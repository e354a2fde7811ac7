"""Starting points and a crib for the editor."""

TEMPLATES: dict[str, str] = {
    "Leader and follower": """\
title: Leader and follower

level Leader                  # moves first, and foresees the answer
  var x in [0, 10]            # or: var x >= 0
  min (x - 6)^2 + (y - 1)^2   # its objective: min or max

level Follower                # sees x, then does what is best for itself
  var y in [0, 10]
  min (y - x)^2
  s.t. x + y <= 12            # binds the level that it is written in
""",
    "Two firms, with sliders": """\
title: Two firms, with sliders

param demand = 12 in [6, 20]  # a param with a range is a slider
param cost = 2 in [0, 5]
let price = demand - q1 - q2  # a name for an expression

level Incumbent
  var q1 in [0, demand]       # bounds may use params
  max (price - cost) q1       # side by side means times

level Entrant
  var q2 in [0, demand]
  max (price - cost) q2
""",
    "Players at once": """\
title: Players at once

let price = 30 - lead - a - b

level Leader
  var lead >= 0               # no upper bound
  max price lead

level Followers               # they see the leader's move, but not each other's
  player Anna
    var a >= 0
    max (price - 2) a
  player Ben
    var b >= 0
    max (price - 4) b
""",
    "Any number of firms": """\
title: Any number of firms

param n = 3 in [1, 8] integer # this slider adds and removes firms
index i in 1..n
param cost[i] = 2 i           # or a list: [2, 4, 6]
let price = 100 - sum(q[i] for i)

level Market
  player Firm[i]              # one player for each member
    var q[i] >= 0
    max (price - cost[i]) q[i]
""",
    "Indices and tables": """\
title: Indices and tables

index plant in {North, South}
index town in {A, B, C}
param supply[plant] = [60, 70]
param demand[town] = [30, 40, 35]
param km[plant, town] = [[2, 4, 5], [6, 3, 1]]   # a row for each plant

level Shipper
  var ship[plant, town] >= 0
  min sum(km[plant, town] ship[plant, town] for plant, town)
  s.t. sum(ship[plant, town] for town) <= supply[plant] for plant
       sum(ship[plant, town] for plant) >= demand[town] for town
""",
    "Three levels": """\
title: Three levels

let sold = 20 - retail

level Maker                   # levels move in the order written
  var factory in [0, 20]
  max (factory - 4) sold

level Wholesaler
  var wholesale in [0, 20]
  max (wholesale - factory) sold

level Shop
  var retail in [0, 20]
  max (retail - wholesale) sold
""",
    "Whole numbers": """\
title: Whole numbers

let carried = 5 a + 3 b

level Blocker
  var close_a, close_b binary # 0 or 1
  min carried
  s.t. close_a + close_b <= 1

level Carrier
  var a, b in [0, 4] integer
  max carried
  s.t. 2 a + b <= 7
       a <= 4 (1 - close_a), b <= 4 (1 - close_b)
""",
    "A chance constraint": """\
title: A chance constraint

random load ~ normal(mean=6, sd=1)
set n = 200, alpha = 0.9      # where the sliders start

level Planner
  var base in [0, 10]
  min base^2 / 4 + 2 reserve

level Operator
  var reserve in [0, 12]
  min reserve
  s.t. P[base + reserve >= load] >= alpha   # in most scenarios
""",
    "Two stages": """\
title: Two stages

random demand ~ discrete(4: 0.25, 8: 0.5, 12: 0.25)   # value: probability

level Supplier
  var price in [0, 10]
  max (price - 2) stock

level Retailer
  var stock in [0, 15]        # chosen before demand is known
  recourse sales in [0, 15]   # chosen after, in each scenario
  max E[10 sales] - price stock
  s.t. sales <= stock, sales <= demand
""",
}

# Each row is an example and its meaning. Read in order, the examples make one valid problem.
SYNTAX_CARD: tuple[tuple[str, str], ...] = (
    ("title: Pricing", "Text shown with the problem; also source: and about:"),
    ("param c = 2 in [0, 5]", "A slider; without the range, a constant"),
    ("param m = 3 in [1, 8] integer", "A slider of whole numbers"),
    ("index i in 1..m", "An index: a set, and the member that runs over it"),
    ("index road in {(S, A), (A, T)}", "Members are words, whole numbers or pairs"),
    ("param km[road] = [4, 7]", "A table; nest the lists for two indices"),
    ("random w ~ normal(mean=10, sd=2)", "Also uniform, lognormal, exponential, triangular, gamma, beta, weibull"),
    ("random calls ~ poisson(4)", "Also binomial(n, p), bernoulli(p) and discrete(1: 0.25, 3: 0.75)"),
    ("random g, h ~ normal(0, sd=[1, 2], corr=0.5)", "Correlated; or cov=[[1, 1], [1, 4]] in place of sd and corr"),
    ("random d ~ samples(5, 15, 25)", "The scenarios themselves"),
    ("weights: 0.3, 0.4, 0.3", "Their probabilities, if these differ"),
    ("let sold = min(x, w)", "A name for an expression; the answer shows its value"),
    ("let total = sum(q[i] for i)", "A sum over an index; also min and max"),
    ("set n = 200, alpha = 0.9", "Where this problem's settings start"),
    ("level Supplier", "Starts the next level, leader first"),
    ("var x, y in [0, 5]", "This level's variables"),
    ("var k >= 0 integer", "Whole numbers only; either bound may be left out"),
    ("var b binary", "0 or 1"),
    ("recourse z in [0, 6]", "Chosen once the scenario is known"),
    ("max E[3 sold - z] - c x^2", "One min or max a player; E[…] and Var[…] are over the scenarios"),
    ("s.t. 0 <= 2x + y <= 4, k = 3b", "Constraints of this player, with <=, >= or ="),
    ("sqrt(x) + |y - 1| <= exp(1)", "Also sin, cos, tan, log, log10, abs, sign, floor, ceil, min, max"),
    ("P[w y <= 40] >= alpha", "Holds in at least this share of the scenarios"),
    ("CVaR[g x + h y, 0.9] <= 20", "The mean of the largest 10%; for a profit, -CVaR[-profit, 0.9]"),
    ("Quantile[calls + d, 0.9] <= 9 x", "The least value that is not exceeded in 90% of the scenarios"),
    ("if(y > 0, 2 + y, 0) <= 5", "One value where the comparison holds, another elsewhere"),
    ("dual(need) <= 9", "The multiplier of a named constraint of the bottom level"),
    ("level Firms", "Sees the moves above, and foresees those below"),
    ("player Firm[i]", "A level's players move at once; or a block each: player Anna"),
    ("var q[i] >= 0", "This player's variable"),
    ("max (9 - x - total) q[i]", "This player's objective"),
    ("q[i] <= 2 q[j] for j in i if j != i", "One constraint for each member that passes the if"),
    ("level Carrier", "A level without blocks is one player"),
    ("var flow[road] >= 0", "One variable for each member"),
    ("min sum(km[u, v] flow[u, v] for (u, v) in road)", "Runs over pairs"),
    ("need: flow[S, A] >= total", "A constraint with a name"),
    ("known F1 = 12.5", "The leader's true optimum, to compare with"),
    ("# a comment", "Ignored up to the end of the line"),
)
