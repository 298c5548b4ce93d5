"""The air in a building, and the gas that it carries."""
