"""Which bins are shown.

`choosing` makes a `View` (in `shown`) of a result, with the help of `irregular` and `reshaping`.
"""
