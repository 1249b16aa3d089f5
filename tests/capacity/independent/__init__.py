"""A second, slow settlement of III.13.7 in exact fractions, and markets to try it on.

It shares no code and no numbers with the product, so that an error has to be made twice to go unseen.
"""
