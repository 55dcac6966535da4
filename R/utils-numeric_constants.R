# Short names for the constants of the core that R uses most.

# How far an estimated mean stays from the edge of its range.
margin <- core_constants$margin

# The tolerance for rounding error, as when a specified model's mean touches the edge of its range.
rounding <- core_constants$rounding

# Events are stored as bytes, and this byte marks a missing one.
missing_byte <- as.raw(core_constants$missing_byte)

# In the periods of a forecast, this value marks an outcome that is to be simulated.
unknown_outcome <- as.integer(core_constants$unknown_outcome)
