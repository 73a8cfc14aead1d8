"""The planner, stage by stage."""
