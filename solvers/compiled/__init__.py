"""What the compiled searches share: how they are compiled and loaded, and their dice."""
