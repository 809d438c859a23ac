"""What a file's cards and columns mean. A profile is built in, given by the user, or worked out by `inference`."""
