"""Jobs and records: data and rules, with no input or output."""
