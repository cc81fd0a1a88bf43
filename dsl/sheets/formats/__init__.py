"""Each kind of file, read as a `Sheet` of cells."""
