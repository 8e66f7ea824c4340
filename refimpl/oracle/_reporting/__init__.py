"""What a conformance run returns and prints."""
