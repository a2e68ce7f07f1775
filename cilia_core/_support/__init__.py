"""What every part leans on: errors, compiling, the machine's limits, safe writing and text."""
