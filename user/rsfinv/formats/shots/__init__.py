"""Shot records: SEG-Y, SU and SEG-2 in, with their geometry, and SEG-Y out."""
