"""The exact method: a time-indexed MILP for small cases."""
