"""What an assumption about censoring does: survival over two periods, with losses between them."""
