"""From margins and a copula to scenarios, profit and loss, VaR and ES.

A level is a confidence such as 0.99. VaR and ES are positive losses, as fractions of portfolio value.
"""
