"""What a user has set on the local page for one client list, which every run of that list honours."""
