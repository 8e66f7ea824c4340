"""A claim's own body, run on many instances at once in floats. It proposes and never decides.

Each instance is a lane: one index along the first axis of every array.
"""
