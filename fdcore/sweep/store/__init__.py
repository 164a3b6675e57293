"""Where results are kept: whole files of records, named by their content."""
