"""Starting points and a crib for the editor."""

TEMPLATES: dict[str, str] = {
    "Leader and follower": """\
title: Leader and follower

level Leader                  # moves first, and foresees the answer
  var x in [0, 10]            # every variable needs bounds
  min (x - 6)^2 + (y - 1)^2   # one objective a level: min or max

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
    ("random w ~ normal(mean=10, sd=2)", "Also uniform, lognormal, exponential, triangular, discrete, samples"),
    ("let sold = min(x, w)", "A name for an expression"),
    ("set n = 200, alpha = 0.9", "Where this problem's settings start"),
    ("level Supplier", "Starts the next level, leader first"),
    ("var x, y in [0, 5]", "This level's variables, with finite bounds"),
    ("var k in [0, 9] integer", "Whole numbers only"),
    ("var b binary", "0 or 1"),
    ("recourse z in [0, 6]", "Chosen once the scenario is known"),
    ("max E[3 sold - z] - c x^2", "One min or max a level; E[…] and Var[…] are over the scenarios"),
    ("s.t. 0 <= 2x + y <= 4, k = 3b", "Constraints of this level, with <=, >= or ="),
    ("sqrt(x) + |y - 1| <= exp(1)", "Also sin, cos, tan, log, log10, abs, sign, floor, ceil, min, max"),
    ("P[w y <= 40] >= alpha", "Holds in at least this share of the scenarios"),
    ("known F1 = 12.5", "The leader's true optimum, to compare with"),
    ("# a comment", "Ignored up to the end of the line"),
)
