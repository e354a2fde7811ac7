"""What we use of libraries beyond their documented interface: a file for each, to check when its version is raised."""
