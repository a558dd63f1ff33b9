"""Reading, checking and fitting, in that order, for every kind of model."""
