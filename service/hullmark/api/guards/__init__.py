"""What stands before every route: access, body limits and problem responses."""
