"""First-break picks as people keep them: text files in, the table of ``sfl1statics`` out."""
