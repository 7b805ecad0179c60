"""Conditions as text, such as `a + b <= 1 or wood = "oak"`. docs/conditions.md has the grammar."""
