"""What the tests of damaged files put in place of a value."""

NUMBERS = ["0", "-1", "1e308", "1e999", "NaN", "9" * 30, "9" * 400]
DAMAGE = ["", *NUMBERS, "null", "true", "[]", "{}", '""', '"', ",", "\n", "\0", "é"]
