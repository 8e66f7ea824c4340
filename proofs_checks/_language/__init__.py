"""What a claim is written in: parameters, hypotheses, relations and enumerations."""
