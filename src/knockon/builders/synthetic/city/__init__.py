"""An invented city whose power, water, telecom and hospitals depend on each other."""
