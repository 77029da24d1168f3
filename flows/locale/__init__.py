"""Translations, and the formats of numbers and dates."""
