"""One module for each published model. Numbers in brackets are those of the paper's equations."""
