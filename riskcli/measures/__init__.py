"""Risk measures: functions of a loss law, and their names."""
