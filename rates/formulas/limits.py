"""How large a tariff and its numbers may be. Each limit is far above what a real tariff needs."""

FILE_CHARACTERS = 200_000
FORMULA_CHARACTERS = 2000
DEPTH = 100
NAME_CHARACTERS = 40
PRODUCTS = 50
STEPS = 500
"""Steps and lines together, in one product."""
NAMES = 500
"""Rates and series together; and a product's terms."""
MONTHS_BACK = 36
PLACES = 12
WHOLE_DIGITS = 30
"""Of any product or quotient."""
EXACT_DIGITS = 30_000
"""Of the denominator that keeps a value exact."""
FAULTS_SHOWN = 100
