"""The operations, their exact answers, and the error that each profile allows."""
