"""Learning across series and horizons, on arrays. docs/methods/pooling.md gives the equations.

Each run of whole series turns its errors into sums for each date of publication (`scaled_errors`,
`dated_sums`). The sums of all runs add up, and are all that a row needs from the other series: for its
weights (`rules`, `weights`) and for its interval (`spread`).
"""
