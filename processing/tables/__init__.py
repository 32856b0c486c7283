"""Reading tables as people save and type them: text files, numbers, flags, dates and IDs."""
