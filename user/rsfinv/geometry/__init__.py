"""Where and when each trace was recorded: the trace table, its stations and its line. Arrays only."""
