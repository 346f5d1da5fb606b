"""A user's own plan, from its tables to efforts within the limits of the model."""
