"""Small games with closed forms, for the tests of the analyses and their pages."""

# The leader makes 18 for any n, and each follower 18 / (n + 1), which is also the price.
TWO_FOLLOWERS = """
param n = 2 in [1, 10] integer
index i in 1..n
let price = 36 - lead - sum(q[i] for i)
level Leader
  var lead in [0, 36]
  max price lead
level Followers
  player Firm[i]
    var q[i] in [0, 36]
    max price q[i]
"""

# The price is 10 for an offer up to 20, and 3 above.
OFFER = """
level Generator
  var offer in [0, 60]
  max dual(balance) own
level Market
  var own, dear in [0, 100]
  var cheap in [0, 60]
  min 3 cheap + 10 dear
  own <= offer
  balance: own + cheap + dear = 80
"""
