"""From a request or a file to a checked dataset and a plan. It knows no HTTP."""
