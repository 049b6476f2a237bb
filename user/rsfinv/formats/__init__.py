"""Other people's files: SEG-Y, SU, SEG-2, SPS, station lists and first-break picks."""
