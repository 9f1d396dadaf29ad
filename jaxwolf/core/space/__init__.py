"""What a solution looks like to the user, and the flat box in which optimizers search for one."""
