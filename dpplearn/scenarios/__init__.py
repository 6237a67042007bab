"""What the dashboard works on: a drawn graph with its settings, and the run that follows."""
