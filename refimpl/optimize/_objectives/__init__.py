"""The question asked: a chain as masses and flows, and each objective of a partition."""
