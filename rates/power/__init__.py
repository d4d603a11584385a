"""The 2002 power rate schedules and their General Rate Schedule Provisions (GRSP)."""
