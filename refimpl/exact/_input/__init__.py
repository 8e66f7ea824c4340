"""Reading and validating what users give: matrices, laws, functions and weights α."""
