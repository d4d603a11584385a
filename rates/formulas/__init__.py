"""Tariffs written as formulas. docs/formulas.md describes the language."""
