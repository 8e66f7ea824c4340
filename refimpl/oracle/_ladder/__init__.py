"""The large cases, whose answers are known from their structure."""
