"""MATPOWER case files, read by interpreting the part of MATLAB that states data."""
