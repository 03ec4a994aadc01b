"""Plans that rest on audits: whole numbers of real tasks, sentinels and controls on a hard budget."""
