"""Total variation distances after some steps, and the mixing time."""
