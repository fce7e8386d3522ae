"""The shipped lane-programs, one .lane file each."""
