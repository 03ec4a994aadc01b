"""Real campaigns: planning, the stored state, answers, the estimate and the payroll."""
