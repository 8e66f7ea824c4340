"""Running the implementation under test in a process of its own."""
