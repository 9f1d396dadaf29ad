"""Running a search: the loop, blocks of runs, devices, polish and gradients."""
