"""From data to an adopted rule and next year's catch."""
