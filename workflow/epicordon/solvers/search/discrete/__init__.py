"""Plans with whole decisions: a count of levers, a list of levels, or a fee for each."""
