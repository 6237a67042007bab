"""Reading and writing users' files. The library, the command line and the dashboard share it."""
