"""Finding plans that meet the side rows of a budget."""
