"""A small instance of our own."""

# The follower buys as much as both rows allow: buy = min(1 + sell, floor((14 - sell) / 2)). The leader's cap on it
# is checked afterwards, so sell is at most 2 or at least 7, and sell - 3 buy is least at sell = 2.
OPTIMUM = -7
MPS = """\
* A comment
NAME          stall
ROWS
 L  cap
 L  shelf
 G  purse
 N  cost
COLUMNS
    M1        'MARKER'                 'INTORG'
    buy       cost      -3.            cap       1
    buy       shelf     1              purse     -2
    sell      cost      1              shelf     -1
    sell      purse     -1
    M2        'MARKER'                 'INTEND'
RHS
    RHS       cap       3              shelf     1
    RHS       purse     -14
BOUNDS
 UP BND       sell      9
 UP BND       buy       8
ENDATA
"""
AUX = "N 1\nM 2\nLC 0\nLR 1\nLR 2\nLO 1\nOS -1\n"
LEVELS = """\
level Leader
  var sell in [0, 9] integer
  min -3 buy + sell
  cap: buy <= 3

level Follower
  var buy in [0, 8] integer
  max buy
  shelf: buy - sell <= 1
  purse: -2 buy - sell >= -14
"""
