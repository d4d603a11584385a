"""BPA's wholesale tariffs as a plain library: no Django, no database, no clock.

`rates.pricing.price` turns the `Inputs` of one contract-month into its lines.
"""
